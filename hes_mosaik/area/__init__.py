"""A control area: one bus that stands for a whole synchronous grid."""
