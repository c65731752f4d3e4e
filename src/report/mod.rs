//! What a run found: the summary, JSON and HTML.
