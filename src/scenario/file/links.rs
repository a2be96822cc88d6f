//! Reads `[connect]`, `[initial]` and `[[constraint]]`.

use super::{Data, Node, document::optional};
use crate::{
    Error, Result,
    fmi::Value,
    scenario::{ConstraintEntry, Link},
};

const KEYS: [&str; 5] = ["from", "gain", "offset", "convert", "map"];

pub(super) fn read(table: &Node) -> Result<Vec<Link>> {
    let is_link = |node: &Node| {
        let has_source = |entries: &[Node]| entries.iter().any(|entry| entry.key == "from");
        node.key.contains('.') || node.entries().is_ok_and(has_source)
    };
    table.flattened(is_link)?.into_iter().map(|(target, node)| read_link(target, node)).collect()
}

fn read_link(target: String, node: &Node) -> Result<Link> {
    let [from, gain, offset, convert, map] = match node.data {
        Data::Text(_) => [Some(node), None, None, None, None],
        Data::Table(_) => node.fields(KEYS)?,
        _ => {
            let error = node.must_be("a source in quotes, or a table with `from`");
            return Err(error.help(r#"a sum is written { from = ["a.y", "b.y"] }"#));
        }
    };
    let sources = optional(from, Node::texts)?.unwrap_or_default();
    if sources.is_empty() {
        return Err(Error::input(format!("`{target}` has no source"))
            .help(r#"name one, as from = "UNIT.VAR""#)
            .at(&node.origin));
    }
    let gains = optional(gain, |gain| match &gain.data {
        Data::Array(gains) if gains.len() == sources.len() => {
            gains.iter().map(Node::number).collect()
        }
        Data::Array(_) => Err(gain.must_be("one number, or one for each source")),
        _ => Ok(vec![gain.number()?; sources.len()]),
    })?;
    Ok(Link {
        target,
        sources,
        gains,
        offset: optional(offset, Node::number)?.unwrap_or(0.0),
        map: optional(map, |map| map.items().iter().map(read_pair).collect())?.unwrap_or_default(),
        convert: optional(convert, Node::boolean)?.unwrap_or(true),
        conversions: Vec::new(),
        origin: node.origin.clone(),
    })
}

fn read_pair(pair: &Node) -> Result<(Value, Value)> {
    match pair.items() {
        [from, to] => Ok((from.value()?, to.value()?)),
        _ => Err(pair.must_be("a list of pairs, such as [[0, 1], [1, 0]]")),
    }
}

pub(super) fn read_constraint(table: &Node) -> Result<ConstraintEntry> {
    let [Some(equal), Some(solve_for)] = table.fields(["equal", "solve_for"])? else {
        return Err(Error::input("a constraint needs `equal` and `solve_for`")
            .help(r#"such as equal = ["a.v", "b.v"] and solve_for = { "a.f" = 1, "b.f" = -1 }"#)
            .at(&table.origin));
    };
    let mut inputs = Vec::new();
    for (name, gain) in solve_for.flattened(|_| false)? {
        let number = Some(gain.number()?).filter(|&number| number != 0.0);
        inputs.push((name, number.ok_or_else(|| gain.must_be("a gain other than zero"))?));
    }
    if inputs.is_empty() {
        return Err(Error::input("`solve_for` names no input").at(&solve_for.origin));
    }
    Ok(ConstraintEntry {
        equal: equal.texts()?.try_into().map_err(|_| equal.must_be("a list of two outputs"))?,
        solve_for: inputs,
        origin: table.origin.clone(),
    })
}
