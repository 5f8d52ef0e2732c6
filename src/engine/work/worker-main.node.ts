import { openPort } from "../../workers/port.node.ts";
import { serveTasks } from "./worker-service.ts";

serveTasks(openPort());
