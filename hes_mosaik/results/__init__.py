"""The numbers of a run: the ledger, the summary, and their files."""
