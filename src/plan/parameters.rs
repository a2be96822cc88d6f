//! Lets connected parameters reach their units before those enter initialization mode, after which
//! some FMUs ignore them.

use super::{
    Feedthrough, Wiring,
    graph::{Graph, Vertex},
};
use crate::{
    fmi::{Causality, Initial},
    index::InputId,
    scenario::{Port, System},
};

/// Whether a variable holds its start value throughout initialization. It may not be read there
/// unless it is an output (FMI 2.0.5 §4.2.4).
pub(super) fn is_given(system: &System, wiring: &Wiring, port: Port) -> bool {
    let variable = system.variable(port);
    variable.causality != Causality::Output
        && variable.initial == Some(Initial::Exact)
        && variable.start.is_some()
        && wiring.input_at(port).is_none()
}

/// Makes each unit's signals wait for its connected parameters, but for those that would then be
/// in a loop. Returns the inputs that are waited for.
pub(super) fn put_first(system: &System, wiring: &mut Wiring) -> Vec<InputId> {
    let is_parameter =
        |&input: &InputId| system.variable(wiring.inputs[input].port).causality != Causality::Input;
    let mut parameters: Vec<InputId> = wiring.inputs.ids().iter().filter(is_parameter).collect();
    if !parameters.is_empty() {
        let mut trial = wiring.clone();
        wait_for(system, &mut trial, &parameters);
        let graph = Graph::new(&trial, |_| true, |_| false);
        parameters.retain(|&input| !graph.on_cycle(Vertex::Input(input)));
        wait_for(system, wiring, &parameters);
    }
    parameters
}

fn wait_for(system: &System, wiring: &mut Wiring, inputs: &[InputId]) {
    for &input in inputs {
        for signal in wiring.signals_of[wiring.inputs[input].port.unit].iter() {
            let is_read = wiring.port(signal).is_some_and(|port| !is_given(system, wiring, port));
            if let (true, Feedthrough::Listed(listed)) = (is_read, &mut wiring.feedthrough[signal])
            {
                listed.push(input);
            }
        }
    }
}
