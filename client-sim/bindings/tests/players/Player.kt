// Carries out the tests' commands with the Kotlin package. rig.js lists them.

import java.net.URI
import kotlinx.coroutines.*
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.channels.ReceiveChannel
import kotlinx.coroutines.flow.*
import offramp.*

fun json(value: Any?): String = when (value) {
    is Map<*, *> -> value.entries.joinToString(",", "{", "}") { "${json(it.key)}:${json(it.value)}" }
    is List<*> -> value.joinToString(",", "[", "]", transform = ::json)
    is String, is Enum<*> -> "\"" + value.toString().replace("\\", "\\\\").replace("\"", "\\\"") + "\""
    is Unit -> "{}"
    else -> value.toString()
}

fun queryOf(words: List<String>): Query {
    val given = words.associate { it.substringBefore("=") to it.substringAfter("=") }
    return Query(
        given.getValue("layer"),
        radiusM = given["radiusM"]?.toDouble(),
        durationS = given["durationS"]?.toDouble(),
        nearest = given["nearest"]?.toInt(),
        soonest = given["soonest"]?.toInt(),
        filters = listOfNotNull(given["status"]?.let { Filter("status", anyOf = listOf(it)) }),
        toClient = "toClient" in given,
        costs = "costs" in given,
        refreshS = given["refreshS"]?.toDouble(),
    )
}

fun shown(view: View) = mapOf(
    "freshness" to view.freshness,
    "code" to view.problem?.code,
    "places" to view.places.map { it.id },
    "seconds" to view.matches.associate { it.place.id to it.durationS },
)

fun shown(now: Directions) = mapOf(
    "freshness" to now.freshness,
    "code" to now.problem?.code,
    "roads" to now.route?.stretches?.map { it.road },
    "alongM" to now.alongM,
    "next" to now.nextStep?.let { listOf(it.kind, it.instruction) },
    "remainingS" to now.remainingS,
    "viaReached" to now.viaReached,
    "avoidedM" to now.route?.avoidedM,
)

class Player(private val scope: CoroutineScope) {
    private var opened: Client? = null
    private val client get() = checkNotNull(opened)
    private var watch: Watch? = null
    private var guidance: Guidance? = null
    private var updates: Lazy<ReceiveChannel<Any>> = lazy { Channel() }

    private fun start(watch: Watch?, guidance: Guidance?, views: Flow<Any>) {
        this.watch = watch
        this.guidance = guidance
        updates = lazy { views.buffer(0).produceIn(scope) }
    }

    suspend fun run(name: String, words: List<String>): Any? {
        fun at(index: Int) = Location(words[index].toDouble(), words[index + 1].toDouble())
        fun point(index: Int) = LatLon(words[index].toDouble(), words[index + 1].toDouble())
        fun fix() = Fix(words[0].toDouble(), words[1].toDouble(), words[2].toDouble())
        return when (name) {
            "open" -> {
                listOfNotNull<AutoCloseable>(watch, guidance, opened).forEach { it.close() }
                val settings = Settings(deadlineS = words[1].toDouble())
                opened = when (words[2]) {
                    "" -> Client(words[0], settings)
                    else -> Client(words[0], settings) { URI(words[2]).toURL().readText() }
                }
            }
            "watch" -> {
                val started = client.watch(queryOf(words.drop(1)), if (words[0] == "") null else client.roadMap())
                start(started, null, started.views.map(::shown))
            }
            "flow" -> {
                val views = client.watch(queryOf(words.drop(3)), flowOf(fix()))
                shown(views.first { it.freshness == Freshness.FRESH })
            }
            "follow" -> client.follow(Trip(at(0), at(2))).let { start(null, it, it.directions.map(::shown)) }
            "tour" -> {
                val avoid = Avoid(zones = listOf(Zone(point(6), 100.0)), tolls = true)
                val started = client.follow(Trip(at(0), at(2), via = listOf(Via(at(4))), avoid = avoid, includeSteps = true))
                start(null, started, started.directions.map(::shown))
            }
            "finish" -> guidance?.finishVia()
            "margin" -> guidance?.setEtaMargin(words[0].toDouble())
            "jam" -> {
                val speeds = listOf(Speed(0.5, Location(position = Position(words[0].toUInt(), 1u))), Speed(5.0, fromNode = 1, toNode = 2))
                mapOf("skipped" to client.setTraffic(speeds, 600.0).map { it.index })
            }
            "van" -> mapOf("skipped" to client.movePlaces("vans", listOf(Sighting(words[0], at(1))), 600.0, listOf(words[3])).size)
            "choices" -> {
                val route = client.route(Trip(at(0), at(2), Objective.Cautious("night", 0.9), alternatives = 2))
                mapOf("exposures" to (listOf(route) + route.alternatives).map { it.exposureM })
            }
            "cautious" -> {
                val query = SafestQuery("food", "night", 3, caution = 0.9, profile = words[2], includeSteps = true)
                mapOf("steps" to client.safestNearby(query, at(0)).map { it.route.legs[0].steps.size })
            }
            "zone" -> {
                client.apply(listOf(Change.PutZone("own", "one", centre = point(0), radiusM = 500.0, alpha = 0.1)))
                val route = client.route(Trip(at(0), at(2), Objective.PreferZones("own", 1.0, byTime = true), reportSafety = "night"))
                mapOf("costS" to route.costS, "exposureM" to route.exposureM)
            }
            "fix" -> {
                val fix = fix().copy(accuracyM = words[3].toDoubleOrNull(), platform = Platform.BROWSER)
                watch?.observe(fix) ?: guidance?.observe(fix)
            }
            "move" -> watch?.moveTo(Position(words[0].toUInt(), words[1].toUInt()))
            "view" -> watch?.let { shown(it.view()) } ?: guidance?.let { shown(it.view()) }
            "settled" -> watch?.let { shown(it.settled()) } ?: guidance?.let { shown(it.settled()) }
            "next" -> updates.value.receiveCatching().getOrNull() ?: mapOf("ended" to true)
            "close" -> watch?.close() ?: guidance?.close()
            "range" -> mapOf("places" to client.range(queryOf(words.drop(2)), at(0)).map { it.place.id })
            "route" -> {
                val route = client.route(Trip(at(0), at(2), Objective.Stops(words[4], 2)))
                val points = decodePolyline(route.polyline).size
                mapOf("lengthM" to route.lengthM, "places" to route.stops.map { it.place.id }, "points" to points)
            }
            "safest" -> mapOf("places" to client.safestNearby(SafestQuery(words[2], words[3], 3), at(0)).map { it.place.id })
            "matrix" -> {
                val found = client.matrix(MatrixQuery(listOf(at(0), at(2)), listOf(at(2), Location(0.0, 0.0))))
                mapOf("durationsS" to found.durationsS, "distancesM" to found.distancesM, "roads" to found.targets.map { it?.position?.road })
            }
            "isochrone" -> {
                val contours = client.isochrone(IsochroneQuery(listOf(words[2].toDouble(), 30.0), toClient = true, includeStretches = true), at(0))
                mapOf("contours" to contours.map { listOf(it.polygons.map(List<*>::size), it.stretches.size, it.polylines.last()) })
            }
            "match" -> {
                val fixes = words.map(String::toDouble).chunked(2).mapIndexed { index, (lat, lon) ->
                    Fix(lat, lon, 20.0 * index, accuracyM = if (index > 0) 7.0 else -1.0, platform = Platform.IOS)
                }
                val found = client.matchTrace(Trace(fixes)).single()
                mapOf("lengthM" to found.route.lengthM, "indexes" to found.fixes.map { it.index })
            }
            "patch" -> mapOf("version" to client.apply(listOf(Change.PatchPlace(words[0], words[1], mapOf("status" to words[2])))))
            "summary" -> mapOf("roadCount" to client.summary().roadCount)
            "places" -> mapOf("places" to client.places(words[0]).map { it.id })
            "save" -> mapOf("bytes" to client.saveCache().map { it.toUByte() })
            "load" -> client.loadCache(words[0].split(",").map { it.toInt().toByte() }.toByteArray())
            else -> error("there is no command $name")
        }
    }
}

fun main() = runBlocking {
    val player = Player(CoroutineScope(Dispatchers.Default))
    for (words in generateSequence(::readLine).map { it.split("\t") }) {
        val answer = try {
            player.run(words[0], words.drop(1))
        } catch (failure: OfframpException.Failed) {
            mapOf("error" to failure.code, "message" to failure.reason)
        }
        println(json(answer))
    }
}
