"""The plugin's phrases in English."""

PHRASES = {
    # Titles and help, by the algorithm's name
    "sample": "Try the sample",
    "sample_help": (
        "Writes the files of a made-up neighbourhood into the output folder, maps them and opens "
        "the result. Nothing in it is real.\n"
        "Its traps, counts, tracts and weather are loaded too, so that you can practise “Map "
        "ovitrap counts” on them. Choose a folder if you want to keep the files."
    ),
    "map_layers": "Map ovitrap counts",
    "map_layers_help": (
        "Makes weekly maps of eggs, a capacity for each tract and a report.\n"
        "The traps may hold the counts, as a row for each reading or a column for each week. "
        "Otherwise give a table of counts with the traps' ids. Without tracts, hexagons stand "
        "in.\n"
        "The weather needs a date and a temperature, and should have rain. Give a table, or the "
        "file just as it was downloaded.\n"
        "Usual column names are found by themselves. Name others under the advanced parameters, "
        "as in traps.columns.eggs=total.\n"
        "Save a pipeline file, and next week you need only add the new counts and weather to "
        "your files and choose “Do the week's work”."
    ),
    "weekly": "Do the week's work",
    "weekly_help": (
        "Adds the week's new files to your pipeline file, and makes the bulletin, the maps and "
        "the teams' plan. The plan goes into the folder “plan” inside the output folder.\n"
        "Leave a file empty if you added its new rows to the old one. Keep each new file where "
        "it is, since it is read again every week."
    ),
    "run_pipeline": "Run a pipeline file",
    "run_pipeline_help": (
        "Runs an ovimap pipeline file and loads its weekly maps. Results go to the folder chosen "
        "here, not to the file's output.dir.\n"
        "The dialog opens with the last file and folder. Use the same folder every week, so that "
        "unchanged maps are reused, and another folder for another town."
    ),
    "bulletin": "Write the weekly bulletin",
    "bulletin_help": (
        "Writes two pages with the official indices of the latest round, by neighbourhood. It "
        "needs only the counts, and may be sent to anyone."
    ),
    "bulletin_week": "Week, such as 2024-W07 (empty for the latest round)",
    "risk": "Forecast dengue cases",
    "risk_help": (
        "Forecasts the next four weeks' cases in each place, from a pipeline file that has "
        "cases.path. It needs no traps. Keep its page within the programme."
    ),
    "batch": "Run all the towns of a state",
    "batch_help": (
        "Runs each town of one pipeline file apart, and writes an overview of which are "
        "rising. Only the towns whose data have changed are done again."
    ),
    "batch_by": "Column of the towns' names or codes",
    "control_plan": "Plan control visits",
    "control_plan_help": (
        "Chooses the stops with the most eggs expected in the next four weeks, and shares them "
        "among teams. The output folder has a sheet to print for each team, and routes for "
        "phones."
    ),
    "control_impact": "Estimate the impact of control",
    "control_impact_help": (
        "Compares the eggs at treated traps with what they would have had. Each action needs a "
        "start, and a place: a trap, a tract, a point with radius_m, or a polygon."
    ),
    "control_simulate": "Simulate planned actions",
    "control_simulate_help": (
        "Maps the coming weeks with and without source reduction, larvicide or adulticide, and "
        "gives the eggs averted in each tract. The default strengths are illustrative: give your "
        "own in the settings, such as control.larvicide.strength=0.9."
    ),
    "network": "Choose where traps should stand",
    "network_help": (
        "Finds where new traps would teach the map the most, or which traps it would miss the "
        "least. Give a number of traps to add or a number to drop, not both."
    ),
    # Parameters and outputs
    "traps": "Traps",
    "counts": "Counts, if the traps have none",
    "tracts": "Tracts",
    "tract_id": "Tract id",
    "population": "Column of people",
    "weather": "Weather table",
    "weather_file": "Or a weather file",
    "cases_file": "Dengue cases",
    "new_counts": "New counts",
    "new_weather": "New weather",
    "new_cases": "New export of the cases",
    "weeks": "Weeks",
    "weeks_epi": "Epidemiological (Sunday to Saturday)",
    "weeks_iso": "ISO (Monday to Sunday)",
    "cell": "Cell size in metres",
    "forecast": "Weeks to forecast",
    "title": "Name of the place",
    "language": "Language",
    "check_only": "Only check the data, and make no maps",
    "save_pipeline": "Save as a pipeline file for next week",
    "replace": "Replace the pipeline file if it exists",
    "pipeline": "Pipeline file",
    "settings": "Other pipeline keys, one KEY=VALUE a line",
    "load_maps": "Load the weekly maps",
    "load_layers": "Load the layers",
    "open_report": "Open the report in the browser",
    "output": "Output folder",
    "report": "Report",
    "project": "QGIS project",
    "check": "What the check found",
    "visits": "Visits, of all teams together",
    "teams": "Teams",
    "by": "Visit",
    "by_traps": "traps",
    "by_tracts": "tracts",
    "aim_eggs": "Go by the eggs alone, even if there are cases",
    "actions": "Actions",
    "actions_done": "Actions done or due, whose places are passed over",
    "actions_planned": "Planned actions",
    "weeks_judged": "Weeks to judge after each start",
    "weeks_simulated": "Weeks to simulate",
    "add": "Traps to add",
    "drop": "Traps to drop",
    "candidates": "Places where a new trap could stand",
    # The menu
    "last_report": "Open the last report",
    "no_report": "There is no report yet, or it has been moved. Make the maps first.",
    "no_browser": "No browser could be started. Open {path} yourself.",
    "about": "About ovimap",
    "about_text": (
        "ovimap {version} turns ovitrap counts and weather into weekly maps and a report. To "
        "begin, choose Plugins > ovimap > Try the sample."
    ),
    "translations": (
        "The Portuguese and Spanish translations are by a language model. The program's own "
        "messages in the log are in English."
    ),
    # Finding the program
    "setting": "The ovimap program (leave empty for the plugin's own)",
    "not_found": "The ovimap program was not found on this computer.",
    "stale_setting": "The options name {path} as the ovimap program, but no program is there.",
    "wrong_system": "This plugin holds the program for {theirs}, but this computer runs {ours}.",
    "used_instead": "{path} is used instead.",
    "cannot_run": "{path} cannot be run: {cause}.",
    "versions_differ": (
        "The plugin is version {plugin}, but the program {path} is version {program}."
    ),
    "get_zip": (
        "{zip} holds the plugin with its program: install it with Plugins > Manage and Install "
        "Plugins > Install from ZIP."
    ),
    "get_source": (
        "Only the zips for Windows and Linux hold the program. On this system it must be built "
        "from its source, as ovimap's README describes."
    ),
    "see_setting": (
        "A path under Settings > Options > Processing > Providers > ovimap chooses another "
        "program; leave it empty for the plugin's own."
    ),
    # A run
    "checking": "Checking the data",
    "checked_only": (
        "The data can be mapped. To make the maps, untick “Only check the data” and run again."
    ),
    "stage_reading": "Reading the inputs",
    "stage_counts": "Mapping the counts",
    "stage_fitting": "Fitting the model",
    "stage_model": "Mapping the model",
    "stage_report": "Writing the report",
    "stage_splitting": "Splitting the files",
    "stage_towns": "Running the towns",
    "stage_frames": "Drawing the frames",
    "stopped": "ovimap stopped with status {status}.",
    "keys_hint": "Such keys also go under Advanced Parameters, as KEY=VALUE.",
    "weather_once": "Give the weather once: as a table or as a file.",
    "sample_written": "The sample's files are in {path}.",
    "sample_inputs": "Sample data (made up)",
    "unsaved_edits": (
        "The layer “{layer}” is in the output folder and has unsaved edits, so it stays open. If "
        "it is one of ovimap's results, export it to another folder to keep your edits, remove "
        "it from the project and run again."
    ),
    "layers_lost": (
        "These layers are no longer among the results, so QGIS shows them as unavailable: {layers}."
    ),
    "project_unreadable": "{path} cannot be opened: {cause}",
    "project_foreign": "{path} is not ovimap's. Rename it and run again.",
    # Saving a pipeline file
    "saved": "Saved {path}. Next week, choose “{dialog}”.",
    "save_exists": "{path} exists, and holds other choices. Give another name, or tick “{box}”.",
    "save_not_its_file": (
        "A pipeline file could not follow the layer “{layer}”, which {why}. To map it only this "
        "once, leave the pipeline file empty."
    ),
    "layer_no_file": "has no lasting file: export it to one, and use that",
    "layer_partial": "has a filter or a selection: remove it, or choose rows with traps.where",
    "layer_edited": "has unsaved edits: save them",
    "layer_joined": (
        "has joined or virtual fields: remove them, since ovimap joins counts to traps itself"
    ),
    "layer_crs": (
        "has another CRS in QGIS than in its file: export it to a GeoPackage, and use that"
    ),
    "layer_format": "is in a form that only QGIS reads: export it to a GeoPackage, and use that",
    "layer_result": "is a result that each run replaces: export it to another folder, and use that",
    "save_differs": (
        "{path} was not saved, because ovimap reads your files otherwise than QGIS shows them. "
        "Compare this with the check above:"
    ),
    "save_over_input": "{path} is one of the inputs. Give the pipeline file another name.",
    "save_suffix": "{path}: the name of a pipeline file must end in .toml.",
    "save_failed": "{path} cannot be saved: {cause}. Choose another folder.",
}
