//! Steps a simulation by hand, and looks ahead with a snapshot.
//!
//! `cargo run --example step_by_hand -- demo`, once `cosimo demo` has written that folder.

use std::path::PathBuf;

use cosimo::{Scenario, Simulation};

fn main() -> cosimo::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("demo".into()));
    let mut scenario = Scenario::new();
    scenario.add_fmu("motor", folder.join("motor.fmu")).add_fmu("car", folder.join("car.fmu"));
    scenario.connect("car.x_motor", "motor.x").stop(10.0).step(1e-3);

    let mut simulation = Simulation::new(&scenario)?;
    while simulation.time() < 5.0 {
        simulation.step()?;
    }
    println!("at t = {} s, v = {}", simulation.time(), simulation.get("car.v")?);

    let halfway = simulation.save()?;
    for wanted in [40.0, 20.0] {
        simulation.restore(&halfway)?;
        simulation.set("car.v_d", wanted)?;
        simulation.run()?;
        println!("asking for {wanted} m/s from then on ends at v = {}", simulation.get("car.v")?);
    }
    println!("{} steps in all", simulation.finish()?.steps);
    Ok(())
}
