//! OSP's functions. Each is a weighted sum, and so becomes a link to what its output feeds.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::connections::{End, link};
use crate::{
    Result,
    scenario::{
        Entries, Link,
        exchange::{components::Components, hop::read_linear, tag::Tag},
        physical::Conversion,
    },
    warnings::warning,
};

pub(super) struct Functions<'a>(IndexMap<&'a str, Function<'a>>);

struct Function<'a> {
    tag: Tag<'a>,
    /// `None` for a sum.
    linear: Option<Conversion>,
    input_count: usize,
    dimension: usize,
    /// By component, and then by input.
    inputs: BTreeMap<(usize, usize), End>,
    /// Each with its component.
    outputs: Vec<(usize, End)>,
}

impl<'a> Functions<'a> {
    pub fn read(root: Tag<'a>) -> Result<Self> {
        let mut functions = IndexMap::new();
        for tag in root.list("Functions", &["LinearTransformation", "Sum", "VectorSum"])? {
            let count = |name| {
                let count =
                    tag.required(name)?.trim().parse().ok().filter(|&count: &usize| count > 0);
                count.ok_or_else(|| tag.error(format!("`{name}` must be a positive whole number")))
            };
            let (linear, input_count, dimension) = match tag.name() {
                "Sum" => (None, count("inputCount")?, 1),
                "VectorSum" => (None, count("inputCount")?, count("dimension")?),
                _ => (Some(read_linear(tag)?), 1, 1),
            };
            let (inputs, outputs) = Default::default();
            let function = Function { tag, linear, input_count, dimension, inputs, outputs };
            let name = tag.required("name")?;
            if functions.insert(name, function).is_some() {
                return Err(tag
                    .error(format!("two functions are called `{name}`"))
                    .help("rename one"));
            }
        }
        Ok(Self(functions))
    }

    /// Connects variables to a signal such as `in[1]`, `in[1][2]` or `out`.
    pub fn attach(&mut self, signal: Tag, mut ends: Vec<End>) -> Result<()> {
        let (owner, name) = (signal.required("function")?, signal.required("name")?);
        let Some(function) = self.0.get_mut(owner) else {
            let error = signal.error(format!("there is no function `{owner}`"));
            return Err(error.suggest(owner, self.0.keys().copied()));
        };
        let unknown = || {
            let error = signal.error(format!("function `{owner}` has no signal `{name}`"));
            error.help("its signals are `out`, and `in` or `in[0]`, `in[1]` and so on")
        };
        let mut parts = name.split('[');
        let side = parts.next();
        let indices: Option<Vec<usize>> =
            parts.map(|part| part.strip_suffix(']')?.parse().ok()).collect();
        let (input, component) = match (side, &indices.ok_or_else(unknown)?[..]) {
            (Some("out"), []) => (None, None),
            (Some("out"), &[component]) => (None, Some(component)),
            (Some("in"), []) if function.input_count == 1 => (Some(0), None),
            (Some("in"), &[input]) => (Some(input), None),
            (Some("in"), &[input, component]) => (Some(input), Some(component)),
            _ => return Err(unknown()),
        };
        if input >= Some(function.input_count) || component >= Some(function.dimension) {
            return Err(unknown());
        }
        let width = component.map_or(function.dimension, |_| 1);
        let given = ends.len();
        let misfit =
            || signal.error(format!("`{name}` of `{owner}` has {width} components, not {given}"));
        if given < width {
            return Err(misfit());
        } else if given > width {
            warning!("{}; the first are connected, as in libcosim", misfit());
            ends.truncate(width);
        }
        for (component, end) in (component.unwrap_or(0)..).zip(ends) {
            let Some(input) = input else {
                function.outputs.push((component, end));
                continue;
            };
            if function.inputs.insert((component, input), end).is_some() {
                return Err(signal.error(format!("`{name}` of `{owner}` has two sources")));
            }
        }
        Ok(())
    }

    pub fn links(&self, scenario: &Entries, components: &Components) -> Result<Vec<Link>> {
        let mut links = Vec::new();
        for (name, function) in &self.0 {
            for (component, target) in &function.outputs {
                let source = |input| match function.inputs.get(&(*component, input)) {
                    Some(end) => Ok(end),
                    None => Err(function
                        .tag
                        .error(format!("input {input} of function `{name}` is not connected"))),
                };
                let sources: Vec<_> =
                    (0..function.input_count).map(source).collect::<Result<_>>()?;
                let origin = function.tag.origin();
                links.push(match function.linear {
                    // libcosim converts no units, so a linear function is often there to do that.
                    Some(Conversion { factor, offset }) => Link {
                        gains: Some(vec![factor]),
                        offset,
                        convert: false,
                        ..Link::new(target.name(scenario), sources[0].name(scenario), origin)
                    },
                    None => link(&sources, target, origin, scenario, components)?,
                });
            }
        }
        Ok(links)
    }
}
