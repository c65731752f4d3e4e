//! Writing the design with its test hardware, and the testbenches.
