"""Pictures, plots and notebook views."""
