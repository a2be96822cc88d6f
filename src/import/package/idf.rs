//! Finds the step of an EnergyPlus FMU, which its description leaves out, in its input file.

use super::contents::Contents;

pub(super) fn step(contents: &Contents) -> Option<f64> {
    let file = contents.resource(|name| name.to_ascii_lowercase().ends_with(".idf"))?;
    step_in(&String::from_utf8_lossy(&file))
}

/// The file is a list of objects such as `Timestep, 6;`, which gives the steps in an hour. A
/// comment begins with `!`.
fn step_in(text: &str) -> Option<f64> {
    let lines = text.lines().filter_map(|line| line.split('!').next());
    let text: String = lines.collect();
    let mut objects = text.split(';').filter_map(|object| object.split_once(','));
    let (_, count) = objects.find(|(class, _)| class.trim().eq_ignore_ascii_case("Timestep"))?;
    count
        .trim()
        .parse()
        .ok()
        .filter(|count| (1.0..=60.0).contains(count))
        .map(|it: f64| 3600.0 / it)
}

#[cfg(test)]
mod tests {
    use super::step_in;

    #[test]
    fn only_the_timestep_object_gives_the_step() {
        let text = "! Timestep, 1;\nOutput:Variable,*,Zone Air,\n  Timestep;\n TIMESTEP ,\n 4 ; !- an hour\n";
        assert_eq!(step_in(text), Some(900.0));
        assert_eq!(step_in("Timestep,0;"), None);
    }
}
