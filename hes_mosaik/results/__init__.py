"""Tables, the summary, saving and loading, plots and the report."""
