import { fuzz } from "./fuzz.js";

fuzz(200, 1);
