//! All integration tests, as one binary: each further one would compile and link the same code again.

mod commands;
mod common;
mod comtemplate;
mod conformance;
mod dialects;
mod docs;
mod efficient;
mod embedding;
mod evolicity;
mod examples;
mod folders;
mod fresh;
mod layers;
mod limits;
mod outputs;
mod passes;
mod properties;
mod reference;
mod regen;
mod repl;
mod robustness;
mod scripts;
mod stepper;
mod terminal;
mod veer;
