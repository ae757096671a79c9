"""The timetabler: negotiated congestion."""
