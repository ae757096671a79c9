"""One service day of a GTFS feed, turned into a case."""
