//! The program as its users meet it. Each test builds a small project and runs the real binary.
#![cfg(test)]

mod api;
mod browser;
mod camera;
mod compare;
mod consoles;
mod controllers;
mod dead_board;
mod decode;
mod farm;
mod fuzz;
mod history;
mod host_bus;
mod instruments;
mod live;
mod mock;
mod modules;
mod panel;
mod pll;
mod power;
mod project;
mod qemu;
mod released;
mod reports;
mod review;
mod screen;
mod served;
mod shipping;
mod spine;
mod swd;
