"""Where the weights of a chart lie: in finished columns, and in the scratch space of a thread."""
