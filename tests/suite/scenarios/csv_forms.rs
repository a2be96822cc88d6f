//! Tables as spreadsheets and other tools save them.

use proptest::prelude::*;

use super::echo::{self, latin1, texts, utf16};
use crate::sandbox::{Run, Sandbox, seeded};

fn with_input(sandbox: &Sandbox, table: impl AsRef<[u8]>) -> Run {
    sandbox.write("in.csv", table);
    sandbox.cosimo("run echo.fmu --input in.csv -o -")
}

const CLEAN: &str = "time,u,label\n0,1.5,é\n0.5,-2.25,b\n1,1000,c\n";

#[test]
fn every_form_gives_the_clean_files_result() {
    let sandbox = echo::sandbox();
    let expected = with_input(&sandbox, CLEAN).results();
    assert_eq!(expected.column("y"), [1.5, -0.375, -2.25, 498.875, 1000.0]);
    assert_eq!(texts(&expected, "out.label")[0], "é");
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let header = |header: &str| CLEAN.replace("time,u,label", header);
    let forms = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('-', "−").replace("1000", "1E+03"),
        CLEAN.trim().into(),
        european.clone(),
        european.replace(';', "\t"),
        format!("sep=;\n{european}"),
        format!("Test 7, rig B\nTime;12:30\n\n{european}"),
        format!("# {CLEAN}# the end\n"),
        header(r#""Time","u","label""#),
        header("TIME (s),u [m],label [-]"),
        header("t,u[m],label"),
        header("time,u,label\ns,m,"),
        header("time,u,label\n-,-,-"),
        CLEAN.replace('\n', ",remark\n"),
        "label,u,time\né,1.5,0\nb,-2.25,0.5\nc,1000,1\n".into(),
        ",time,u,label\n0,0,1.5,é\n1,0.5,-2.25,b\n2,1,1000,c\n".into(),
        "time,u,label\n0,\"1,5\",é\n\"0,5\",\"-2,25\",b\n1,1000,c\n".into(),
    ];
    for form in forms.map(String::into_bytes).into_iter().chain([utf16(&european), latin1(CLEAN)]) {
        let results = with_input(&sandbox, &form).results();
        assert_eq!(results, expected, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn a_doubtful_file_is_refused_with_its_line_and_cause() {
    let sandbox = echo::sandbox();
    for (table, line, cause) in [
        ("u,n\n0,1\n", 1, "no header names a `time` column"),
        ("time,u\n", 1, "no rows"),
        ("time,u,u\n0,1,2\n", 1, "two columns are called `u`"),
        ("time [m],u\n0,1\n", 1, "no unit of time"),
        ("time,uu\n0,1\n", 1, "did you mean `u`?"),
        ("time,y\n0,1\n", 1, "no column names an input"),
        ("time,u\n0,1\n\n0,5,1,5\n", 4, "decimal commas"),
        ("time,u,n\r\n0,1,1\r\n1,2\r\n", 3, "has 2 cells"),
        ("time,u\r1,1\r0,2\r", 3, "time goes back from 1 s to 0 s"),
        ("time,u\n0,1\n,2\n", 3, "no finite time"),
        ("time,u\n12:00:01,1\n", 2, "is not a number"),
        ("time,u\n0,1\n1,#N/A\n", 3, "`#N/A` in column `u` is not a number"),
        ("time,u\n0,1\n#N/A,2\n", 3, "`#N/A` in column `time`"),
        ("time,u\n0,1\n1,NaN\n", 3, "has NaN"),
        ("time,n\n0,1\n1,1.5\n", 3, "whole number"),
        ("time,on\n0,2\n", 2, "true or false"),
        ("time;u\n0;0,5\n1;1.234\n", 3, "`1.234` is ambiguous"),
        ("time;u\n0;7\n1;1.234\n", 3, "decimals or thousands"),
        ("time\tu\n0\t7\n1\t1,234\n", 3, "decimals or thousands"),
        ("time;u\n0;1.234,5\n", 2, "thousands separator"),
        ("time,u,label\n0,1,\"a\n1,2,b\n", 2, "quote"),
    ] {
        with_input(&sandbox, table).exits(2, &[&format!("in.csv:{line}: "), cause]);
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn any_numbers_are_read_to_the_bit_in_any_dialect(
        values in prop::collection::vec(prop::num::f64::NORMAL, 5),
        (separator, mark) in prop::sample::select(&[(",", "."), (";", ","), (";", "."), ("\t", ",")]),
        end in prop::sample::select(&["\n", "\r\n", "\r"]),
    ) {
        let row = |(k, value)| format!("{}{separator}{value:e}{end}", 0.25 * k as f64);
        let rows = values.iter().enumerate().map(row).collect::<String>().replace('.', mark);
        let results = with_input(&echo::sandbox(), format!("time{separator}u{end}{rows}")).results();
        prop_assert_eq!(results.column("y"), values);
    }
}
