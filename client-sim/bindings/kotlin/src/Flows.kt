// What makes the generated classes at home in Kotlin.

package offramp

import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.channelFlow
import kotlinx.coroutines.flow.conflate
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking

/** A client that calls [token] for a short-lived token: before the first call, and whenever the last is refused. */
fun Client(url: String, settings: Settings = Settings(), token: suspend () -> String): Client {
    val source = object : TokenSource {
        override fun token(): String = runBlocking { token.invoke() }
    }
    return Client(url, settings, source)
}

/** The view now, and again whenever it changes, until the watch is closed. A slow collector gets the newest. */
val Watch.views: Flow<View>
    get() = flow { updates().use { while (true) emit(it.next() ?: break) } }

/** The directions now, and again whenever the route or its freshness changes, until the guidance is closed. */
val Guidance.directions: Flow<Directions>
    get() = flow { updates().use { while (true) emit(it.next() ?: break) } }

/** Watches a query along [fixes], for as long as the flow is collected. Pushes go on after the last fix. */
fun Client.watch(query: Query, fixes: Flow<Fix>): Flow<View> = channelFlow {
    watch(query).use { watch ->
        val moving = launch { fixes.collect(watch::observe) }
        try {
            watch.views.collect(::send)
        } finally {
            moving.cancel()
        }
    }
}.conflate()
