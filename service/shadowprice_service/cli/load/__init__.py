"""`shadowprice loadtest`: `mix` makes requests with known answers, `run` sends them, and `report` sums up."""
