"""Linear maps over the vector of symbols, which is how unary rules and closures are applied."""
