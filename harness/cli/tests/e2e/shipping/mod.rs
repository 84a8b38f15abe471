//! What a newcomer meets: `doctor`, the manual and its examples, and the pipelines.

mod doctor;
mod manual;
mod pages;
mod pipelines;
mod prove;
mod reference;
mod tutorials;
