//! What the C interface of any FMI version needs of a running model.

use super::{
    result::Result,
    state::{Mode, ModelState},
};
use crate::fmi::Kind;

/// Variables go by value reference. The caller checks that each call is legal in the state's mode.
pub(super) trait Slave {
    fn state(&self) -> &ModelState;
    fn restore(&mut self, state: &ModelState) -> Result;
    fn reset(&mut self) -> Result;
    fn enter(&mut self, mode: Mode);

    fn set_up(&mut self, start: f64, stop: Option<f64>) -> Result;
    fn exit_initialization(&mut self) -> Result;
    fn do_step(&mut self, time: f64, size: f64) -> Result;

    fn number(&mut self, kind: Kind, reference: u32) -> Result<f64>;
    fn text(&mut self, reference: u32) -> Result<&str>;
    fn set_number(&mut self, kind: Kind, reference: u32, number: f64) -> Result;
    fn set_text(&mut self, reference: u32, text: &str) -> Result;

    fn set_input_derivative(&mut self, reference: u32, order: i32, value: f64) -> Result;
    /// The rates at which outputs change, as the states, inputs and time move on.
    fn output_derivatives(
        &mut self,
        outputs: &[u32],
        orders: &[i32],
        results: &mut [f64],
    ) -> Result;
    /// The Jacobian of `unknowns` with respect to `knowns`, times `seed`.
    fn directional_derivative(
        &mut self,
        unknowns: &[u32],
        knowns: &[u32],
        seed: &[f64],
        results: &mut [f64],
    ) -> Result;
}
