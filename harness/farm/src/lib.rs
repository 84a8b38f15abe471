//! Jobs, leases and artifacts on NATS JetStream.
//!
//! A submitter stores a job's files, asks the agents which rigs fit each suite, and queues a unit of
//! work for each. Agents take units and publish an outcome for each test, and the server keeps them
//! all. Nothing coordinates them but the server, so any of them may die. `protocol` has the rules
//! that make this safe.

pub mod agent;
mod blobs;
mod control;
mod forms;
mod mirror;
mod protocol;
mod queue;
mod server;
pub mod status;
pub mod submit;

pub use forms::{Hold, Offer, Order, PROTOCOL, Priority, State};
pub use server::{Access, Farm, FarmError};
