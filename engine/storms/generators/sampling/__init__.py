"""These modules do Direct Sampling (Mariethoz, Renard and Straubhaar 2010) in space and time."""
