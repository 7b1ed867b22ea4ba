//! The `ovimap` binary, run as a user runs it, in temporary folders.

mod advice;
mod agents;
mod bad_input;
#[cfg(target_os = "linux")]
mod batch;
mod bulletin;
mod cases;
mod cities;
mod colour_classes;
mod control_actions;
mod control_impact;
mod control_plan;
mod control_simulate;
mod doubt;
mod edits;
mod evaluate;
mod folder;
mod formats;
mod guide;
mod identity;
mod init;
#[cfg(unix)]
mod interrupted;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod models;
mod network;
mod planted;
mod properties;
mod readings;
mod reuse;
mod routine;
mod sample;
mod saved;
mod slips;
#[cfg(target_os = "linux")]
mod slurm;
#[cfg(unix)]
mod slurm_answers;
mod space_time;
mod species;
mod state;
mod streets;
mod support;
mod tract_names;
mod treehole;
mod version1;
mod warnings;
