//! Reads a report back: its markup, and the data of its charts.

use serde_json::Value;

use crate::sandbox::Sandbox;

pub struct Page {
    /// The body, without the scripts.
    pub markup: String,
    /// As written.
    pub data: String,
    pub charts: Vec<Value>,
}

impl Page {
    #[track_caller]
    pub fn read(sandbox: &Sandbox, name: &str) -> Self {
        let html = sandbox.read(name);
        let (markup, scripts) =
            html.split_once("<body>").unwrap().1.split_once("</footer>").unwrap();
        let data = scripts.split_once("id=\"charts\">").and_then(|it| it.1.split_once("</script>"));
        let data = data.map_or("[]", |it| it.0).to_owned();
        Self { markup: markup.into(), charts: serde_json::from_str(&data).unwrap(), data }
    }

    #[track_caller]
    pub fn says(&self, phrases: &[&str]) -> &Self {
        for phrase in phrases {
            assert!(self.markup.contains(phrase), "no `{phrase}` in:\n{}", self.markup);
        }
        self
    }

    /// The verdict comes straight after the header.
    #[track_caller]
    pub fn opens_with(&self, tone: &str, headline: &str) -> &Self {
        self.says(&[&format!("</header>\n<div class=\"verdict {tone}\"><strong>{headline}")])
    }

    /// The first chart that has a line of this name, and that line.
    #[track_caller]
    pub fn find(&self, name: &str) -> (&Value, &Value) {
        let mut lines = self.charts.iter().flat_map(|chart| {
            chart["data"].as_array().unwrap().iter().map(move |line| (chart, line))
        });
        lines.find(|(_, line)| line["name"] == name).unwrap_or_else(|| panic!("no line `{name}`"))
    }

    #[track_caller]
    pub fn points(&self, name: &str) -> Vec<(f64, f64)> {
        points(self.find(name).1)
    }
}

/// A gap is NaN.
pub fn points(line: &Value) -> Vec<(f64, f64)> {
    let numbers = |axis: &str| {
        line[axis].as_array().unwrap().iter().map(|it| it.as_f64().unwrap_or(f64::NAN))
    };
    numbers("x").zip(numbers("y")).collect()
}
