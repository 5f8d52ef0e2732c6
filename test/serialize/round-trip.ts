import { deserialize, serialize } from "batchmill";

export const roundTrip = async (value) => deserialize(await serialize(value));
