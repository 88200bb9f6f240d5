"""Results as files for people: the HTML report, workbooks and tables."""
