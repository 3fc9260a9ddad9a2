"""VROOM and routingpy, with real points of Milan."""

import collections
import csv
import itertools
import math
import os
import subprocess
import unittest

import routingpy
import vroom

SERVER = os.environ["OFFRAMP_SERVER"]
VANS, STOPS_A_VAN = 20, 15

with open(os.environ["PAIRS"]) as file:
    POINTS = [[float(degrees) for degrees in row[:2]] for row in list(csv.reader(file))[1:]]
OSRM = routingpy.OSRM(f"http://{SERVER}")


def plan():
    """Each van's points in order, with its seconds of driving. The first point is the depot."""
    problem = vroom.Input(servers={"car": SERVER}, router=vroom._vroom.ROUTER.OSRM)
    problem.set_geometry()
    depot = vroom.Location(coords=POINTS[0])
    for van in range(VANS):
        problem.add_vehicle(vroom.Vehicle(van, start=depot, end=depot, capacity=[STOPS_A_VAN]))
    for stop in range(1, 1 + VANS * STOPS_A_VAN):
        problem.add_job(vroom.Job(stop, location=vroom.Location(coords=POINTS[stop]), delivery=[1]))
    routes = problem.solve(exploration_level=1, nb_threads=2).to_dict()["routes"]
    return [([POINTS[step.get("id") or 0] for step in route["steps"]], route["duration"]) for route in routes]


def drive(points):
    return OSRM.directions(points, continue_straight=False, overview="full", geometries="geojson")


def midpoints(line):
    """Of its longer segments, so that each names one road."""
    segments = (ends for ends in itertools.pairwise(line) if math.dist(*ends) > 3e-4)
    return [f"{(a[1] + b[1]) / 2:.6f},{(a[0] + b[0]) / 2:.6f}" for a, b in segments]


def offramp(*words):
    subprocess.run(["offramp", *words, "--server", SERVER], check=True, stdout=subprocess.DEVNULL)


def seconds_with_closure(routes, road):
    """What a plan takes while a road is closed, or 0 if that cuts a stop off."""
    offramp("close", road)
    try:
        return sum(drive(points).duration for points, _ in routes)
    except routingpy.exceptions.RouterApiError:
        return 0
    finally:
        offramp("reopen", road)


class Fleet(unittest.TestCase):
    def assert_can_be_driven(self, routes):
        self.assertEqual([len(points) for points, _ in routes], [STOPS_A_VAN + 2] * VANS)
        for points, seconds in routes:
            # VROOM rounds each leg to a second.
            self.assertAlmostEqual(drive(points).duration, seconds, delta=len(points))

    def test_vroom_plans_a_fleet_and_plans_otherwise_after_a_closure(self):
        before = plan()
        self.assert_can_be_driven(before)
        self.assertEqual(plan(), before, "VROOM varies by itself")
        passed = collections.Counter(at for points, _ in before for at in midpoints(drive(points[1:-1]).geometry))
        busy = [at for at, _ in passed.most_common(800)[::20]]
        delayed, worst = max((seconds_with_closure(before, road), road) for road in busy)
        offramp("close", worst)
        self.addCleanup(offramp, "reopen", worst)

        after = plan()
        self.assert_can_be_driven(after)
        old_orders = [points for points, _ in before]
        changed = sum(points not in old_orders for points, _ in after)
        old, new = (sum(seconds for _, seconds in routes) for routes in (before, after))
        print(f"VROOM: {old} s, or {delayed} s with the closure; {changed} vans change, for {new} s")
        self.assertGreater(delayed, old + 60)
        self.assertGreater(changed, 0)
        self.assertLess(new, delayed)

    def test_routingpy_gets_routes_and_tables_that_agree(self):
        table = OSRM.matrix(POINTS[:12], sources=[0, 5], destinations=[7, 9, 11], radiuses=[100] * 12)
        for row, source in enumerate([0, 5]):
            for column, destination in enumerate([7, 9, 11]):
                ends = [POINTS[source], POINTS[destination]]
                route = OSRM.directions(ends, steps=True, annotations=True)
                expected = table.durations[row][column], table.distances[row][column]
                self.assertEqual((route.duration, route.distance), tuple(map(int, expected)))
                self.assertLess(abs(route.geometry[-1][1] - ends[1][1]), 1e-3)
        routes = [
            OSRM.directions(POINTS[index : index + 2], alternatives=2, geometries="polyline6") for index in range(9)
        ]
        self.assertEqual(max(map(len, routes)), 3)
        with self.assertRaisesRegex(routingpy.exceptions.RouterApiError, "NoSegment"):
            OSRM.directions([POINTS[0], [0, 0]])
