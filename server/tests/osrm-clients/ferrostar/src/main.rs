//! Has Ferrostar's OSRM parser read the route on standard input, and checks what it makes of it.

use std::io::Read;

use ferrostar::routing_adapters::RouteResponseParser;
use ferrostar::routing_adapters::osrm::OsrmResponseParser;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut answer = Vec::new();
    std::io::stdin().read_to_end(&mut answer)?;
    let route = OsrmResponseParser::new(6).parse_response(answer)?.remove(0);
    assert!(route.waypoints.len() == 3 && route.steps.len() > 10);
    assert!(
        (route.steps.iter().map(|step| step.distance).sum::<f64>() - route.distance).abs() < 0.01
    );

    let mut line = route.geometry[..1].to_vec();
    for step in route.steps.iter().filter(|step| step.distance > 0.0) {
        assert_eq!(step.geometry.first(), line.last());
        assert_eq!(step.annotations.as_ref().map(Vec::len), Some(step.geometry.len() - 1));
        // Ferrostar puts a placeholder that starts so in each step that has no instruction.
        assert!(!step.instruction.starts_with("TODO"));
        line.extend(&step.geometry[1..]);
    }
    assert_eq!(line, route.geometry);
    println!("Ferrostar read {} steps, over {:.0} m", route.steps.len(), route.distance);
    Ok(())
}
