//! Runs many `ovimap` commands, each in a process of its own: here, or on a Slurm cluster.

pub mod batch;
mod process;
pub mod replications;
mod scheduler;
mod slurm;
