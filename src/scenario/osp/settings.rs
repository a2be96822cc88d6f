//! The times and the algorithm of an OSP system.

use crate::{
    Result,
    scenario::{
        AdaptEntry, Entries,
        exchange::{libcosim, tag::Tag},
    },
    warnings::warning,
};

/// libcosim's step, for a file that gives none.
const BASE_STEP: f64 = 0.1;

/// The scenario has its units already.
pub(super) fn read(scenario: &mut Entries, root: Tag) -> Result<()> {
    root.only(&[
        "Description",
        "StartTime",
        "EndTime",
        "BaseStepSize",
        "Algorithm",
        "Simulators",
        "Functions",
        "Connections",
        "EccoConfiguration",
    ])?;
    let time = |owner: Option<Tag>, name| {
        let tag = owner.and_then(|owner| owner.child(name));
        tag.filter(|tag| !tag.text().is_empty()).map(Tag::content).transpose()
    };
    let run = &mut scenario.run;
    run.start = time(Some(root), "StartTime")?.or(Some(0.0.into()));
    run.stop = time(Some(root), "EndTime")?;
    run.step = time(Some(root), "BaseStepSize")?.or(Some(BASE_STEP.into()));

    let is_fixed =
        |tag: &Tag| tag.text().is_empty() || tag.text().eq_ignore_ascii_case("fixedStep");
    let Some(algorithm) = root.child("Algorithm").filter(|tag| !is_fixed(tag)) else {
        libcosim::round_steps(scenario);
        return Ok(());
    };
    if !algorithm.text().eq_ignore_ascii_case("ecco") {
        return Err(algorithm
            .error(format!("the algorithm `{}` is not supported", algorithm.text()))
            .help("use fixedStep or ecco"));
    }
    // ECCO's tolerances are on the residual energy of power bonds, so they do not carry over.
    let ecco = root.child("EccoConfiguration");
    let size = |name| time(ecco, name).map(|size| size.filter(|size| size.value > 0.0));
    run.step = size("StepSize")?.or(run.step.take());
    let limit = |name| -> Result<_> { Ok(size(name)?.map(|size| size.value)) };
    scenario.adapt = Some(AdaptEntry {
        min_step: limit("MinimumStepSize")?,
        max_step: limit("MaximumStepSize")?,
        origin: algorithm.origin(),
        ..AdaptEntry::default()
    });
    scenario.units.values_mut().for_each(|unit| unit.step = None);
    warning!(
        "Cosimo's own step control takes the place of `ecco`, within its step sizes, so the steps \
         and the results differ from libcosim's; --adapt sets the tolerance"
    );
    Ok(())
}
