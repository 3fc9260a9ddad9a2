//! Every kind of file, however it was saved, and what `inspect` says of it.

use offramp_map::load::FileKind;
use offramp_map::read::{self, MapOptions};
use serde_json::json;

use crate::folder::{Folder, ROADS, assert_says, inspect};
use crate::samples::{TABLES, gzip, quoted, saved, workbook, workbook_of};

/// All that the server would have of a file.
fn content(kind: FileKind, bytes: &[u8]) -> String {
    let folder = Folder::new();
    let path = folder.write("file.csv", bytes);
    let (mut sources, flag) = (folder.sources(ROADS, &[]), format!("a={}", path.display()));
    match kind {
        FileKind::Places => sources.places.push(flag.parse().unwrap()),
        FileKind::Incidents => {
            sources.incidents.push((flag + ",hours=22-5,radius=50m").parse().unwrap())
        }
        FileKind::Scores => sources.scores.push(flag.parse().unwrap()),
        FileKind::Zones => return format!("{:?}", read::zones(&path).unwrap().0),
        FileKind::Trace => return format!("{:?}", read::trace(&path).unwrap().trips),
        _ => {
            return read::map(&path, &MapOptions::default())
                .unwrap()
                .network
                .fingerprint()
                .to_string();
        }
    }
    let atlas = sources.load().unwrap();
    format!("{:?} {:?}", atlas.layers, atlas.safety.first().map(|layer| layer.scores()))
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        gzip(marked.as_bytes()),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        marked.into(),
    ]
}

#[test]
fn a_table_of_any_kind_gives_the_same_however_it_is_saved() {
    for (kind, table) in TABLES {
        let clean = saved(table, ",", quoted);
        let header = clean.lines().next().unwrap();
        let decimal_comma = |cell: &str| match cell.parse::<f64>() {
            Ok(_) => cell.replace('.', ","),
            Err(_) => quoted(cell),
        };
        let layouts = [
            saved(table, "\t", quoted),
            saved(table, "|", quoted),
            saved(table, " , ", quoted),
            saved(table, ";", decimal_comma),
            saved(table, ",", |cell| {
                quoted(&cell.replace("007", "=\"007\"")).replace("\"=\"\"007\"\"\"", "=\"007\"")
            }),
            format!("sep=;\n{}", saved(table, ";", quoted)),
            format!("Export of 2024\n\n{clean}"),
            format!("{clean}\u{feff}{header}\n"),
            clean.replace('\n', "\n\n,,\n"),
            clean.replace("lat,lon", "Breitengrad,LNG"),
            clean.replace("52.5,", "５２．５,").replace("５２．５, ", "52.5, "),
            clean.trim_end().to_owned(),
        ];
        let expected = content(kind, clean.as_bytes());
        let workbooks = [workbook(table), workbook(&format!("Export of 2024\n{table}"))];
        for bytes in layouts.map(Vec::from).into_iter().chain(encodings(&clean)).chain(workbooks) {
            let text = String::from_utf8_lossy(&bytes);
            assert_eq!(content(kind, &bytes), expected, "{text}");
            let report = inspect(kind, &bytes, "", true).unwrap();
            assert_eq!(report["read"], 2, "{text}");
            let reasons = report["reasons"].as_array().unwrap();
            assert!(reasons.iter().all(|it| it["reason"] == "empty or a header"), "{text}");
        }
    }
}

#[test]
fn geojson_gives_the_same_however_it_is_saved() {
    let ring = "[13.4,52.5],[13.402,52.5],[13.402,52.5004]";
    let feature = format!(
        r#"{{"type":"Feature","properties":{{"name":"é","time":"23:00"}},"geometry":{{"type":"Polygon","coordinates":[[{ring},[13.4,52.5]]]}}}}"#
    );
    let clean = format!("{{\"features\":[\n{feature}],\"type\":\"FeatureCollection\"}}");
    let forms = [
        format!("{feature}\n{{\"type\":\"Feature\",\"geometry\":null}}\n"),
        clean.replace(",[13.4,52.5]]", "]"),
        clean.replace("52.5]", "52.5,34]"),
        clean.replace("13.402", "\"13.402\""),
        clean.replace("\"name", r#""a\"NaN\\":NaN,"name"#),
    ];
    for kind in [FileKind::Places, FileKind::Incidents, FileKind::Zones] {
        for bytes in forms.clone().map(Vec::from).into_iter().chain(encodings(&clean)) {
            assert_eq!(content(kind, &bytes), content(kind, clean.as_bytes()), "{kind:?}");
        }
    }
}

#[test]
fn a_workbook_has_dates_gaps_and_notes_beside_its_table() {
    let text =
        |at: &str, text: &str| format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#);
    let fix = |row: u8, days: f64| {
        format!(
            r#"<row r="{row}"><c r="B{row}" s="1"><v>{days}</v></c><c><v>52.5</v></c><c><v>13.4</v></c>{}</row>"#,
            text(&format!("H{row}"), "note")
        )
    };
    let header =
        [("B3", "time"), ("C3", "lat"), ("D3", "lon")].map(|(at, title)| text(at, title)).concat();
    let rows = format!(
        r#"<row r="3">{header}</row>{}{}<row r="9">{}</row>"#,
        fix(4, 45_000.75),
        fix(6, 45_001.25),
        text("B9", "end")
    );
    let report = inspect(FileKind::Trace, workbook_of(&rows), "", false).unwrap();
    assert_eq!(report["remarks"], json!(["1 trip(s), of 43200 s in all"]));
    assert_eq!(report["reasons"][0]["first"], json!([9]));
}

#[test]
fn a_report_gives_what_was_chosen_and_what_was_skipped() {
    let file = b"Name;X;Y\nCaf\xe9;13,4;52,5\nb;0;0\nc;-1,5;53\nd;13";
    let reason =
        |reason, line| json!({"reason": reason, "count": 1, "unit": "line", "first": [line]});
    let expected = json!({
        "read": 2, "skipped": 2, "reasons": [reason("at 0,0", 3), reason("cut off", 5)],
        "bounds": [-1.5, 52.5, 13.4, 53.0], "encoding": "Windows-1252", "delimiter": ";",
        "columns": {"lat": "Y", "lon": "X", "name": "Name"}, "remarks": [],
    });
    assert_eq!(inspect(FileKind::Places, file, "", false), Ok(expected));
    let error = inspect(FileKind::Places, "lat,lon\n1\u{1b}[2J,2\n", "", false).unwrap_err();
    assert_says(&error, "`1\\u{1b}[2J`");
}

#[test]
fn swapped_columns_are_noticed_against_a_map_and_corrected_by_options() {
    let file = "lat,lon,radius_m\n13.4,52.5,10\n";
    for kind in [FileKind::Places, FileKind::Incidents, FileKind::Zones, FileKind::Trace] {
        assert_eq!(inspect(kind, file, "", false).unwrap()["read"], 1);
        assert_says(&inspect(kind, file, "", true).unwrap_err(), "look swapped");
        assert_eq!(inspect(kind, file, ",lat-column=lon,lon-column=lat", true).unwrap()["read"], 1);
    }
}

#[test]
fn options_name_columns_and_keep_kinds() {
    let table =
        "Code,Up,Right,Type,radius_m,road,Grade\na,52.5,13.4,Café,5,0,3\nb,52.5,13.4,bar,5,0,4\n";
    let point = |kind| json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": [13.4, 52.5]}, "properties": {"Type": kind, "radius_m": 5}});
    let features = json!([point("Café"), point("bar")]).to_string();
    let axes = ",lat-column=up,lon-column=RIGHT";
    for (kind, file, options) in [
        (FileKind::Places, table, axes),
        (FileKind::Incidents, table, axes),
        (FileKind::Zones, table, axes),
        (FileKind::Trace, table, axes),
        (FileKind::Scores, table, ",score-column=grade"),
        (FileKind::Places, &features, ",id-column=type"),
        (FileKind::Zones, &features, ",kind-column=type"),
    ] {
        let report = inspect(kind, file, &format!("{options},kind=café"), true).unwrap();
        let found = [&report["read"], &report["reasons"][0]["reason"], &report["columns"]["kind"]];
        assert_eq!(json!(found), json!([1, "of another kind", "Type"]), "{kind:?}");
        for (slip, cause) in [
            (",kind=pub", "kind `pub`"),
            (",kind-column=sort", "no column `sort`"),
            (",colour=red", "the options are"),
        ] {
            assert_says(
                &inspect(kind, file, &format!("{options}{slip}"), true).unwrap_err(),
                cause,
            );
        }
    }
    let roads = ROADS.replace("source", "start");
    assert_eq!(inspect(FileKind::Map, roads, ",source-column=start", false).unwrap()["read"], 2);
}

#[test]
fn what_needs_a_map_or_gives_nothing_says_so() {
    for (kind, file) in
        [(FileKind::Places, "road,offset_m\n0,1\n"), (FileKind::Scores, "road,score\n0,1\n")]
    {
        assert_says(&inspect(kind, file, "", false).unwrap_err(), "add --map");
    }
    assert_says(
        &inspect(FileKind::Scores, "road,score\n", "", true).unwrap_err(),
        "nothing usable",
    );
}

/// How long the one trip of some times takes.
fn seconds(header: &str, times: &[&str], options: &str) -> Result<u64, String> {
    let rows: String = times.iter().map(|time| format!("1;1;{time}\n")).collect();
    let folder = Folder::new();
    let path = folder.write("trip", format!("lat;lon;{header}\n{rows}"));
    let trace = read::trace(format!("{}{options}", path.display()).as_ref());
    trace
        .map(|trace| trace.trips[0].last().unwrap().time.as_secs())
        .map_err(|error| error.to_string())
}

#[test]
fn times_may_be_in_any_order_that_their_column_settles() {
    for (header, times) in [
        ("time", ["12/01/2024 23:59:58", "13/01/2024 0:00:03"]),
        ("time", ["1/12/24 11:59:58 PM", "1/13/24 12:00:03 a.m."]),
        ("Zeit", ["01.02.2024 23:59:58,5", "02.02.2024 00:00:03,5"]),
        ("fix_time", ["Jan 31, 2024 23:59:58 GMT+01:00", "31-Jan-2024 23:00:03 UTC"]),
        ("time", ["45657.999977", "45658.000035"]),
        ("time", ["45657.5", "45662.5"]),
        ("time", ["20240131235958", "20240201T000003Z"]),
        ("time", ["01/02/2024 10:00:00", "01/02/2024 10:00:05"]),
        ("Date;Time", ["01/31/2024 12:00:00 AM;23:59:58", "02/01/2024 12:00:00 AM;00:00:03"]),
    ] {
        assert_eq!(seconds(header, &times, ""), Ok(5), "{times:?}");
    }
    let unclear = ["01/01/2024 10:00", "02/01/2024 10:00"];
    assert_says(&seconds("time", &unclear, "").unwrap_err(), "line 3: `02/01/2024 10:00` may have");
    assert_eq!(seconds("time", &unclear, ",dates=dmy"), Ok(86_400));
    assert_eq!(seconds("time", &unclear, ",dates=mdy"), Ok(31 * 86_400));
    assert_says(&seconds("time", &["13/01/2024", "01/13/2024"], "").unwrap_err(), "than line 2");
}
