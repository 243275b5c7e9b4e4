mod engine;
mod guarantees;
mod links;
mod studies;
