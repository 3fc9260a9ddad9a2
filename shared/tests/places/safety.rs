//! Safety layers, from `--incidents` and `--scores`.

use offramp_map::load::{Atlas, IncidentSource, Sources};
use offramp_map::read::Profile;

use crate::folder::{Folder, ROADS, assert_says};

/// Two by night on the first road and one by day on the second, as San Francisco writes them.
const CRIME: &str = "Category,DayOfWeek,Date,Time,X,Y,Harm
\"THEFT, PETTY\",Friday,01/29/2016 12:00:00 AM,23:00,13.403,52.5,1
ROBBERY,Friday,01/29/2016 12:00:00 AM,04:59,13.404,52.5,2
ROBBERY,Monday,01/25/2016 12:00:00 AM,05:00,13.41,52.508,50
";

fn by_number(atlas: &Atlas, layer: usize) -> Vec<u8> {
    atlas
        .network
        .roads_by_number()
        .iter()
        .map(|&road| atlas.safety[layer].scores().of(road))
        .collect()
}

fn counted(text: &str, options: &str) -> Result<Vec<u8>, String> {
    let folder = Folder::new();
    let mut sources = folder.sources(ROADS, &[]);
    let flag = format!("a={},radius=100m{options}", folder.write("a,b.csv", text).display());
    sources.incidents.push(flag.parse().unwrap());
    sources.load().map(|atlas| by_number(&atlas, 0)).map_err(|error| error.to_string())
}

#[test]
fn options_choose_which_incidents_count_and_how() {
    for (options, scores) in [
        ("", [8, 9]),
        (",hours=22:00-05:00", [9, 10]),
        (",hours=05:00-22:00", [10, 9]),
        (",kind=theft, petty", [9, 10]),
        (",kind=Robbery,kind=theft, petty", [8, 9]),
        (",weight-column=harm", [9, 8]),
        (",weight-column=harm,scale=linear", [10, 1]),
    ] {
        assert_eq!(counted(CRIME, options), Ok(scores.into()), "{options}");
    }
    let by_hour = "lat,lon,occurred_year,hour\n52.5,13.403,2016,23\n52.508,13.41,2017,12\n";
    assert_eq!(counted(by_hour, ",hours=22-5"), Ok(vec![9, 10]));
}

#[test]
fn incidents_that_would_score_nothing_are_refused_with_the_cause() {
    for (text, options, cause) in [
        (CRIME, ",kind=arson", "nothing is of the kind `arson`"),
        (CRIME, ",hours=12-13", "none of its incidents"),
        (CRIME, ",weight-column=category", "is not a number"),
        (CRIME, ",time-column=when", "no column `when`"),
        ("lat,lon,date\n52.5,13.4,2020-01-01 00:00:00\n", ",hours=22-5", "times of day"),
        ("lat,lon\n13.4,52.5\n", "", "look swapped"),
        ("lat,lon\n48.1,11.6\n", "", "is it for this map"),
        ("lat,lon,weight\n52.5,13.4,\"1,200\"\n", "", "ambiguous"),
    ] {
        assert_says(&counted(text, options).unwrap_err(), cause);
    }
    assert_says(
        &"a=b.csv,hour=1-2".parse::<IncidentSource>().unwrap_err().to_string(),
        "hours, kind",
    );
}

#[test]
fn ready_made_scores_must_fit_the_map() {
    let given = |text: &str| {
        let folder = Folder::new();
        let mut sources = folder.sources(ROADS, &[]);
        sources
            .scores
            .push(format!("a={}", folder.write("a.csv", text).display()).parse().unwrap());
        sources.load().map(|atlas| by_number(&atlas, 0)).map_err(|error| error.to_string())
    };
    assert_eq!(given("Score;Road\n3;1\n"), Ok(vec![10, 3]));
    for (rows, cause) in
        [("2,5", "no road 2"), ("0,11", "line 2: score 11"), ("0,1\n0,2", "already")]
    {
        assert_says(&given(&format!("road,score\n{rows}\n")).unwrap_err(), cause);
    }
}

#[track_caller]
fn assert_day_and_night_differ_and_use_every_score(atlas: &Atlas) {
    let layers = [0, 1].map(|layer| by_number(atlas, layer));
    assert!(layers[0] != layers[1]);
    assert!(layers.iter().all(|scores| (1..=10).all(|score| scores.contains(&score))));
}

#[test]
fn the_generated_city_has_day_and_night() {
    assert_day_and_night_differ_and_use_every_score(&Sources::default().load().unwrap());
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_exports_load_as_they_are() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data");
    for (map, profile, files) in [
        (
            "USA-road-d.NY.gr.gz",
            None,
            ["new-york-shootings.csv,hours=5-22", "new-york-shootings.csv,hours=22-5"],
        ),
        (
            "baltimore.osm.pbf",
            Some(Profile::Foot),
            ["baltimore-crashes.csv,radius=100m", "baltimore-crime.geojson,hours=22-5"],
        ),
    ] {
        let mut sources = Sources::default();
        (sources.map, sources.profile) = (Some(format!("{data}/maps/{map}").into()), profile);
        let flag = |(file, name)| format!("{name}={data}/incidents/{file}").parse().unwrap();
        sources.incidents = files.into_iter().zip(["a", "b"]).map(flag).collect();
        assert_day_and_night_differ_and_use_every_score(&sources.load().unwrap());
    }
}

#[test]
fn the_time_of_day_is_found_among_columns_that_pass_for_it() {
    for [titles, night, day] in [
        ["VEHICLE_OCCUPANTS,CRASH_TIME", "12,23:10", "23,12:00"],
        ["Response Time (min),Date", "12,2024-01-01 23:10", "23,2024-01-01 12:00"],
        ["Department,Datum", "12,1.1.2024 23:10", "23,1.1.2024 12:00"],
        ["OCC_DATE,REPORT_HOUR,OCC_HOUR", "2024-01-01 05:00,12,23", "2024-07-01 04:00,23,12"],
        ["note,when", "open 12:00,2024-01-01T23:10", "shut 23:00,2024-01-01T12:00"],
        ["weight,reported_at", "heavy,1704150600", "light,1704110400"],
        ["Time", "0.9375", "0.5"],
        ["Time", "3000", "120000"],
    ] {
        let text = format!("lat,lon,{titles}\n52.5,13.403,{night}\n52.508,13.41,{day}\n");
        assert_eq!(counted(&text, ",hours=22-5"), Ok(vec![9, 10]), "{titles}");
    }
}
