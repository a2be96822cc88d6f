//! Builds an XML document.

#[derive(Default)]
pub struct Markup {
    name: String,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Markup>,
}

/// How special characters are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Escapes {
    /// As `&#38;`, and one that XML 1.0 cannot hold as U+FFFD. An exported FMU's GUID hashes this.
    Numeric,
    /// As `&amp;`. One that XML 1.0 cannot hold stays, for the caller to refuse.
    Named,
}

pub fn element(name: impl Into<String>) -> Markup {
    Markup { name: name.into(), ..Markup::default() }
}

impl Markup {
    pub fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.attributes.push((name, value.to_string()));
        self
    }

    pub fn with_some(self, name: &'static str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(name, value))
    }

    pub fn text(self, text: &str) -> Self {
        Self { text: text.into(), ..self }
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// The lists of FMI and SSP may be absent but not empty.
    pub fn unless_empty(self) -> Option<Self> {
        (!self.children.is_empty()).then_some(self)
    }

    /// Adds `items` within an element called `name`, unless there are none.
    pub fn list(self, name: &str, items: impl IntoIterator<Item = Self>) -> Self {
        self.holding(element(name).holding(items).unless_empty())
    }

    /// Puts this inside each of `parents`, from the innermost out.
    pub fn within(self, parents: &[&str]) -> Self {
        parents.iter().fold(self, |child, &parent| element(parent).holding([child]))
    }

    /// The document whose root this is.
    pub fn document(&self, escapes: Escapes) -> String {
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        self.write(0, escapes, &mut xml);
        xml
    }

    fn write(&self, depth: usize, escapes: Escapes, xml: &mut String) {
        let (indent, Self { name, attributes, text, children }) = ("  ".repeat(depth), self);
        *xml += &format!("{indent}<{name}");
        for (key, value) in attributes {
            // A parser turns white space in an attribute into spaces, unless it is escaped.
            *xml += &format!(" {key}=\"{}\"", escaped(value, "&<>\r\"'\t\n", escapes));
        }
        if children.is_empty() && text.is_empty() {
            return *xml += "/>\n";
        }
        *xml += &format!(">\n{}", escaped(text, "&<>\r", escapes));
        children.iter().for_each(|child| child.write(depth + 1, escapes, xml));
        *xml += &format!("{indent}</{name}>\n");
    }
}

fn escaped(text: &str, special: &str, escapes: Escapes) -> String {
    use Escapes::*;
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match (escapes, c) {
            (Numeric, '\0'..' ' | '\u{fffe}' | '\u{ffff}') if !"\t\n\r".contains(c) => {
                escaped.push(char::REPLACEMENT_CHARACTER)
            }
            _ if !special.contains(c) => escaped.push(c),
            (Numeric, '\'') => escaped.push(c),
            (Named, '&') => escaped += "&amp;",
            (Named, '<') => escaped += "&lt;",
            (Named, '>') => escaped += "&gt;",
            (Named, '"') => escaped += "&quot;",
            (Named, '\'') => escaped += "&apos;",
            _ => escaped += &format!("&#{};", u32::from(c)),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_characters_are_escaped_as_each_format_was_released() {
        let special = "&<>\"'\t\n\r\u{1}";
        let numeric = element("a").with("b", special).document(Escapes::Numeric);
        assert!(numeric.ends_with("<a b=\"&#38;&#60;&#62;&#34;'&#9;&#10;&#13;\u{fffd}\"/>\n"));
        let named = element("a").with("b", special).text(special).document(Escapes::Named);
        assert!(named.contains("<a b=\"&amp;&lt;&gt;&quot;&apos;&#9;&#10;&#13;\u{1}\">\n"));
        assert!(named.ends_with(">\n&amp;&lt;&gt;\"'\t\n&#13;\u{1}</a>\n"));
    }
}
