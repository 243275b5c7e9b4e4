mod engine;
mod files;
mod guarantees;
mod links;
mod studies;
