//! Tests of the code that every page shares.

mod links;
mod numerics;
mod posterior;
mod promises;
mod text;
