//! Finds what each equation depends on, from the names in its source text.
//!
//! Macro hygiene lets an equation reach a variable only by naming it, so no dependency is missed.

use std::collections::{BTreeSet, HashMap};

use super::model::Declaration;

/// For each variable, the variables without an equation that it depends on, directly or not.
pub(super) fn dependencies(declarations: &[Declaration]) -> Vec<BTreeSet<usize>> {
    let slots: HashMap<&str, usize> =
        declarations.iter().map(|declared| declared.variable.name.as_str()).zip(0..).collect();
    let mut all: Vec<BTreeSet<usize>> = Vec::new();
    for declaration in declarations {
        let mut knowns = BTreeSet::new();
        for &slot in names(declaration.equation).filter_map(|name| slots.get(name)) {
            if declarations[slot].role.is_calculated() {
                // An equation further down is out of scope, so there the name means something else.
                knowns.extend(all.get(slot).into_iter().flatten());
            } else {
                knowns.insert(slot);
            }
        }
        all.push(knowns);
    }
    all
}

/// The words of Rust source that may be local variables: not fields, methods or ends of paths.
fn names(source: &str) -> impl Iterator<Item = &str> {
    let is_boundary = |c: char| c.is_whitespace() || c.is_ascii_punctuation() && c != '_';
    let mut end = 0;
    source.split_inclusive(is_boundary).filter_map(move |piece| {
        let before = source[..end].trim_end();
        end += piece.len();
        let is_member = before.ends_with('.') && !before.ends_with("..") || before.ends_with("::");
        Some(piece.trim_end_matches(is_boundary)).filter(|word| !word.is_empty() && !is_member)
    })
}

#[cfg(test)]
mod tests {
    use super::names;

    #[test]
    fn methods_and_paths_are_not_variables_but_ranges_and_format_captures_are() {
        let source = r#"a.max(ω_0) * f64::c + (i..n).len() + format!("{d:e}") + r#in"#;
        let found: Vec<_> = names(source).collect();
        assert_eq!(found, ["a", "ω_0", "f64", "i", "n", "format", "d", "e", "r", "in"]);
    }
}
