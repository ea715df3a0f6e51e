"""These modules write the report on an analysis, as one offline HTML file."""
