"""What a bid is, and the ways to make one."""
