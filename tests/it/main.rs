//! Tests of the product as users run it. One binary keeps the build short.
