// What makes the generated classes at home in Kotlin.

package offramp

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.cancel
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.channelFlow
import kotlinx.coroutines.flow.conflate
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.launch

/** A client that calls [token] for a short-lived token: before the first call, and whenever the last is refused. */
fun Client(url: String, settings: Settings = Settings(), token: suspend () -> String): Client {
    val requests = TokenRequests()
    val client = Client(url, settings, requests)
    // This ends by itself, with the last of the client and its streams.
    CoroutineScope(Dispatchers.IO).launch {
        requests.use {
            while (true) {
                val request = it.next() ?: break
                launch { request.use { runCatching { token() }.fold(request::grant) { error -> request.fail("$error") } } }
            }
        }
        cancel()
    }
    return client
}

/** The view now, and again whenever it changes, until the watch is closed. A slow collector gets the newest. */
val Watch.views: Flow<View>
    get() = flow { updates().use { while (true) emit(it.next() ?: break) } }

/** The directions now, and at each change of route, freshness, step or via count, until the guidance is closed. */
val Guidance.directions: Flow<Directions>
    get() = flow { updates().use { while (true) emit(it.next() ?: break) } }

/** Watches a query along [fixes], for as long as the flow is collected. Pushes go on after the last fix. */
fun Client.watch(query: Query, fixes: Flow<Fix>): Flow<View> = channelFlow {
    watch(query).use { watch ->
        coroutineScope {
            launch { fixes.collect(watch::observe) }
            watch.views.collect(::send)
        }
    }
}.conflate()
