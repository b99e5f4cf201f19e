//! Blumenthal's shortest-spacings test.
