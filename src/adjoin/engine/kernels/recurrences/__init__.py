"""The equations of completion, prediction and the outside pass."""
