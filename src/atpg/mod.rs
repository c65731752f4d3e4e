//! Test generation under a load map.
