"""Arrays, threads, storage, limits, and the types that every stage passes on."""
