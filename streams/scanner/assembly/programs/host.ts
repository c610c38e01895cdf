/** Calls one of the program's functions. A text that it returns goes between `room` and `roomEnd`. False if it failed. */
export declare function callHost(hostFunction: u32, first: usize, count: u32, room: usize, roomEnd: usize): bool;
