//! Finding don't-cares in given vectors, and merging them.
