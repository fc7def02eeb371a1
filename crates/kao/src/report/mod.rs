//! Every sentence and JSON object that a front end shows.

mod json;
