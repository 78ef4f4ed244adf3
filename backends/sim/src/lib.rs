//! The simulated wire, PLC and faults that every simulated module shares.

mod module;
mod network;
pub mod serve;

pub use self::{
    module::{Board, Module},
    network::{Cable, Network, ParameterRequest, PlcMode},
};
