"""The static problem: p(z) and r(z) over the allowed prices. Everything else in the engine calls it."""
