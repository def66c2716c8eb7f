"""What `ClassMap` does: from its arguments to the chain, and what it keeps of a fit."""
