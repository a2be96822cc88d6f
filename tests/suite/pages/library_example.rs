use cosimo::{Scenario, Simulation};

fn main() -> cosimo::Result<()> {
    let mut scenario = Scenario::load("demo/car.toml")?;
    scenario.set("car.k_c", 1500.0).stop(5.0);

    let mut simulation = Simulation::new(&scenario)?;
    while simulation.step()? {
        if simulation.get("car.v")?.as_f64() > Some(30.0) {
            simulation.set("car.v_d", 30.0)?;
        }
    }
    println!("{} steps", simulation.finish()?.steps);
    Ok(())
}
