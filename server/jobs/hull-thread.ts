// The thread that searches with hulls while its parent tries the exact methods.
import { parentPort, workerData } from 'node:worker_threads';
import { provesByHulls, type HullTask } from '../engine/networks/race.js';

parentPort!.postMessage(provesByHulls(workerData as HullTask));
