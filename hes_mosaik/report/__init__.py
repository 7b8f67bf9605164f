"""What people see: text, plots and pages."""
