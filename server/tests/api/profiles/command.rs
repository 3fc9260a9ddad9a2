//! The flags that name profiles.

use super::Town;
use crate::command::{Running, offramp};

#[test]
fn several_profiles_go_from_an_import_through_the_settings_to_each_verb() {
    let town = Town::high_street();
    let folder = town.folder.path();
    let run = |line: &str| offramp(folder, &Vec::from_iter(line.split(' '))).output().unwrap();
    let import = "import town.osm -o town.offramp --keep amenity --profile car,foot,truck";
    assert!(run(&format!("{import} --truck-height 3.2m")).status.success());
    town.file(
        "offramp.toml",
        "map = 'town.offramp'\nprofile = ['truck', 'foot']\nplaces = 'fuel=osm:amenity=fuel'\n\
         warm = ['fuel=1km', 'fuel=nearest:2@foot']\nlisten = '127.0.0.1:0'",
    );
    let server = Running::start(folder, offramp(folder, &["serve", "--config", "offramp.toml"]));
    let ask = |line| server.ask(folder, line);
    ask("close 2@50m --profile foot").unwrap();
    assert!(ask("closures --profile foot").unwrap().ends_with("way 2\n1 closed\n"));
    assert_eq!(ask("closures").unwrap(), "0 closed\n");
    assert!(ask("range 5@1m --profile foot").unwrap().starts_with("1 within"));
    assert!(ask("route 0@1m 1@1m --profile car").unwrap_err().contains("are: truck, foot"));

    for (flags, cause) in [
        ("--map town.offramp --profile car,bike", "prepared for the car, foot, truck profiles"),
        ("--map town.offramp --truck-height 4m", "prepared for a truck 3.2 m high"),
        ("--map town.osm --profile car,foot,car", "names car twice"),
        ("--map town.osm --truck-weight 7.5t", "add it to --profile"),
        ("--map town.osm --profile truck --truck-weight 7500", "from 0.5 to 500 t"),
        ("--map town.osm --places a=random:1 --warm a=1km@foot", "the profiles are: car"),
        ("--profile car,foot", "need an OpenStreetMap file"),
    ] {
        let error = run(&format!("serve --listen 127.0.0.1:0 {flags}")).stderr;
        let error = String::from_utf8(error).unwrap();
        assert!(error.contains(cause), "{flags}: {error}");
    }
}
