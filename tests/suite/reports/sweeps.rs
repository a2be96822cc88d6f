//! The report of `sweep`.

use serde_json::json;

use super::page::Page;
use crate::{
    failures::rig,
    sandbox::{Sandbox, assert_close},
};

/// x' = 1 - x + u from 0, by eight Euler steps, ends at (1 + u) times this.
fn gain() -> f64 {
    1.0 - 0.875_f64.powi(8)
}

fn study(sweep: &str) -> Sandbox {
    let sandbox = rig::sandbox();
    sandbox.write(
        "s.toml",
        format!("[run]\nrecord = ['a.extra', 'a.x', 'a.s']\n[units.a]\nfmu = 'unruly'\n{sweep}"),
    );
    sandbox
}

#[test]
fn the_summary_is_plotted_against_the_parameter_and_each_case_over_time() {
    let sandbox = study("[sweep.grid]\n'a.u' = [3.0, 1.0, 2.0]");
    sandbox.cosimo("sweep s.toml -o study --report study/report.html").succeeds();
    let page = Page::read(&sandbox, "study/report.html");
    page.says(&["3 cases completed", "a.x against a.u"]);
    let finals = page.points("final");
    assert_eq!(finals.iter().map(|point| point.0).collect::<Vec<_>>(), [1.0, 2.0, 3.0]);
    finals.iter().for_each(|(u, x)| assert_close(*x, (1.0 + u) * gain(), 1e-6));
    assert!(page.points("min").iter().all(|point| point.1 == 0.0));
    let curve = page.points("0: a.u = 3");
    assert_eq!(curve.len(), 9);
    assert_close(curve[8].1, 4.0 * gain(), 1e-6);

    sandbox.cosimo("sweep s.toml -o study --report study/report.html").exits(0, &["resuming"]);
    assert_eq!(Page::read(&sandbox, "study/report.html").charts, page.charts);
}

#[test]
fn failed_cases_are_listed_with_their_cause_and_words_get_an_axis_of_words() {
    let sandbox =
        study("[sweep.grid]\n'a.fault' = ['none', 'error', '<evil>']\n'a.u' = [1.0, 2.0]");
    sandbox.cosimo("sweep s.toml -o study --no-results --report r.html").exits(1, &[]);
    let page = Page::read(&sandbox, "r.html");
    page.opens_with("bad", "2 of 6 cases failed").says(&["pressure below zero", "&lt;evil&gt;"]);
    assert_eq!(page.charts[0]["layout"]["xaxis"]["ticktext"], json!(["none", "&lt;evil&gt;"]));
    assert_eq!(page.points("final").len(), 4);
    assert!(!page.markup.contains("Cases over time") && !sandbox.read("r.html").contains("<evil"));
}

#[test]
fn a_choice_of_cases_over_time_includes_the_extreme_ones() {
    let sandbox = study("");
    let u = |case: u32| match case {
        8 => -900,
        21 => 900,
        _ => case as i32,
    };
    sandbox.write(
        "cases.csv",
        (0..60).fold("a.u\n".to_owned(), |text, case| format!("{text}{}\n", u(case))),
    );
    sandbox.cosimo("sweep s.toml -o study --cases cases.csv --report r.html").succeeds();
    let page = Page::read(&sandbox, "r.html");
    page.says(&["of the 60 cases that are ok"]);
    assert_eq!(page.points("final").len(), 60);
    assert_eq!(page.find("8: a.u = -900").0, page.find("21: a.u = 900").0);
    assert!(page.find("8: a.u = -900").0["data"].as_array().unwrap().len() < 30);
}

#[test]
fn a_report_cannot_replace_the_cases_or_a_file_of_the_study() {
    let sandbox = study("");
    sandbox.write("cases.csv", "a.u\n1\n");
    for (path, cause) in [
        ("cases.csv", "overwrite the input"),
        ("s.toml", "overwrite the input"),
        ("study/summary.csv", "study's own files"),
        ("tmp/../study/study.json", "study's own files"),
    ] {
        sandbox
            .cosimo(&format!("sweep s.toml -o study --cases cases.csv --report {path}"))
            .exits(2, &[cause]);
        assert!(!sandbox.path("study/summary.csv").exists());
    }
    sandbox.cosimo("sweep s.toml -o study --cases cases.csv").succeeds();
}
