"""These modules measure how well a record and its storms suit the method."""
