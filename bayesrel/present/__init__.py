"""Tables, plots and the HTML page. They know no analysis."""
