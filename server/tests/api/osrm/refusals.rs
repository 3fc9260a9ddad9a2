//! OSRM's error codes, and the options that are refused by name.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{coordinates, get, town};

#[tokio::test]
async fn each_fault_has_osrms_code_and_names_its_cause() {
    let (_town, rig) = town().await;
    let (two, many) = (coordinates(&[(50, 5), (900, 0)]), coordinates(&[(50, 0); 253]));
    for (url, code, words) in [
        ("/route/v1", "InvalidUrl", "{profile}"),
        ("/trap/v1/car/TWO", "InvalidService", "trap"),
        ("/trip/v1/car/TWO", "NotImplemented", "trip"),
        ("/route/v2/car/TWO", "InvalidVersion", "v2"),
        ("/route/v1/cycling/TWO", "InvalidValue", "car, foot"),
        ("/route/v1/car/TWO.flatbuffers", "NotImplemented", "flatbuffers"),
        ("/route/v1/car/0,0", "InvalidOptions", "two"),
        ("/route/v1/car/0,0;abc", "InvalidQuery", "coordinate 1"),
        ("/route/v1/car/0,0;0,100", "InvalidValue", "longitude comes first"),
        ("/route/v1/car/polyline(_)", "InvalidQuery", "polyline"),
        (
            "/route/v1/car/0,0;1,1?radiuses=35000;35000",
            "NoSegment",
            "Could not find a matching segment for coordinate 1",
        ),
        ("/route/v1/car/TWO?radiuses=4;", "NoSegment", "coordinate 0"),
        ("/route/v1/car/TWO?radiuses=4", "InvalidOptions", "radiuses"),
        ("/route/v1/car/TWO?bearings=400,5;", "InvalidOptions", "bearings"),
        ("/route/v1/car/TWO?approaches=curb;", "NotImplemented", "approaches"),
        ("/route/v1/car/TWO?exclude=unpaved", "InvalidValue", "unpaved"),
        ("/route/v1/car/TWO?steps=1", "InvalidQuery", "steps"),
        ("/route/v1/car/TWO?annotations=congestion", "InvalidQuery", "congestion"),
        ("/route/v1/car/TWO?depart_at=5", "InvalidQuery", "depart_at"),
        ("/route/v1/car/TWO;0,0?waypoints=0;1", "InvalidValue", "waypoints"),
        ("/route/v1/car/MANY", "TooBig", "--max-via"),
        ("/table/v1/car/TWO?sources=2", "InvalidOptions", "sources"),
        ("/table/v1/car/TWO?steps=true", "InvalidQuery", "steps"),
        ("/table/v1/car/TWO?fallback_speed=0", "InvalidOptions", "fallback_speed"),
        ("/table/v1/car/TWO;1,1", "NoSegment", "coordinate 2"),
        ("/nearest/v1/car/TWO", "InvalidOptions", "one coordinate"),
        ("/nearest/v1/car/0,0?number=5000", "TooBig", "--max-k"),
        ("/nearest/v1/car/1,1", "NoSegment", "coordinate 0"),
        ("/match/v1/car/TWO?timestamps=5;4", "InvalidValue", "timestamps"),
        ("/match/v1/car/0,0;1,1", "NoMatch", "no route"),
        ("/match/v1/car/1,1;1,1", "NoSegment", "no road"),
    ] {
        let answer = get(&rig, &url.replace("TWO", &two).replace("MANY", &many)).await;
        assert!(
            answer["code"] == code && answer["message"].as_str().unwrap().contains(words),
            "{url}: {answer}"
        );
    }
}

/// A panic would be a status of 500, or no answer.
#[tokio::test]
async fn any_mix_of_options_gets_an_answer_or_a_refusal() {
    let ((_town, rig), rng, mut answered) =
        (town().await, &mut Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let points = [
        (0, 0),
        (400, 0),
        (400, 0),
        (50, 5),
        (100, 0),
        (400, 299),
        (1000, 0),
        (1200, 0),
        (600, -20),
    ];
    let options = "steps=true annotations=true overview=full geometries=geojson alternatives=4294967295 exclude=toll \
        continue_straight=false snapping=any waypoints=0;2 bearings=0,0;;90,45 bearings=270,30;360,90 radiuses=1e308;0;9 \
        timestamps=0;0;1e300 number=7 sources=1;1;0 scale_factor=1e300 fallback_speed=1e-300 %ff=%00 radiuses=NaN;1";
    let options = Vec::from_iter(options.split_whitespace());
    for _ in 0..1_500 {
        let service = ["route", "route", "table", "match", "nearest"].choose(rng).unwrap();
        let points =
            Vec::from_iter((0..rng.random_range(1..4)).map(|_| *points.choose(rng).unwrap()));
        let options =
            Vec::from_iter((0..rng.random_range(0..4)).map(|_| *options.choose(rng).unwrap()));
        let url = format!("/{service}/v1/car/{}?{}", coordinates(&points), options.join("&"));
        answered += usize::from(get(&rig, &url).await["code"] == "Ok");
    }
    assert!(answered > 300, "{answered}");
}
