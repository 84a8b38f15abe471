//! Designers' projects: reading, drawing, linting, comparing and importing them, and loading one
//! into a module.

mod designs;
mod first_goldens;
mod importing;
mod loading;
mod reading;
