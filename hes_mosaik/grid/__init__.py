"""pandapower networks and their AC power flow."""
