PRAGMA application_id = 1397312834;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE runs (key TEXT PRIMARY KEY, run TEXT NOT NULL);
INSERT INTO "runs" VALUES('a0766ce07aac2ecaab9396c1c6c89c72 2968811710','{"point": [6, 20], "value": 116.66832805620724, "feasible": true, "curve": [107.69673292421666, 116.66832805620724], "replications": 60, "iterations": 3, "seconds": 0.01163951799999996, "measured": null}');
INSERT INTO "runs" VALUES('a0766ce07aac2ecaab9396c1c6c89c72 3964924996','{"point": [19, 37], "value": 107.8268042384292, "feasible": true, "curve": [111.14450942078324, 107.8268042384292], "replications": 60, "iterations": 3, "seconds": 0.011858225000000111, "measured": null}');
COMMIT;
