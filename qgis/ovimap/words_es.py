"""The plugin's phrases in Spanish, translated by a language model."""

PHRASES = {
    # Titles and help, by the algorithm's name
    "sample": "Probar el ejemplo",
    "sample_help": (
        "Escribe los archivos de un barrio ficticio en la carpeta de salida, hace los mapas y "
        "abre el resultado. Nada en él es real.\n"
        "También se cargan sus trampas, conteos, sectores y datos meteorológicos, para que "
        "practique “Mapear conteos de ovitrampas”. Elija una carpeta si quiere conservar los "
        "archivos."
    ),
    "map_layers": "Mapear conteos de ovitrampas",
    "map_layers_help": (
        "Hace mapas semanales de huevos, una capacidad para cada sector y un informe.\n"
        "Las trampas pueden traer los conteos, con una fila por lectura o una columna por "
        "semana. Si no, indique una tabla de conteos con las claves de las trampas. Sin "
        "sectores, se usan hexágonos.\n"
        "Los datos meteorológicos necesitan fecha y temperatura, y conviene que tengan lluvia. "
        "Indique una tabla, o el archivo tal como se descargó.\n"
        "Los nombres habituales de columnas se reconocen solos. Indique otros en los parámetros "
        "avanzados, como en traps.columns.eggs=total.\n"
        "Guarde un archivo de pipeline: la próxima semana bastará con añadir los nuevos conteos "
        "y datos meteorológicos a sus archivos y elegir “Hacer el trabajo de la semana”."
    ),
    "weekly": "Hacer el trabajo de la semana",
    "weekly_help": (
        "Añade los archivos nuevos de la semana a su archivo de pipeline, y hace el boletín, "
        "los mapas y el plan de los equipos. El plan queda en la carpeta “plan”, dentro de la "
        "carpeta de salida.\n"
        "Deje un archivo en blanco si añadió las filas nuevas al anterior. Conserve cada "
        "archivo nuevo donde está, porque se vuelve a leer cada semana."
    ),
    "run_pipeline": "Ejecutar un archivo de pipeline",
    "run_pipeline_help": (
        "Ejecuta un archivo de pipeline de ovimap y carga sus mapas semanales. Los resultados "
        "van a la carpeta elegida aquí, no al output.dir del archivo.\n"
        "La ventana se abre con el último archivo y la última carpeta. Use la misma carpeta cada "
        "semana, para reutilizar los mapas que no cambiaron, y otra carpeta para otro municipio."
    ),
    "bulletin": "Escribir el boletín semanal",
    "bulletin_help": (
        "Escribe dos páginas con los índices oficiales de la última ronda, por barrio. Solo "
        "necesita los conteos, y se puede enviar a cualquier persona."
    ),
    "bulletin_week": "Semana, como 2024-W07 (vacía para la última ronda)",
    "risk": "Pronosticar los casos de dengue",
    "risk_help": (
        "Pronostica los casos de las próximas cuatro semanas en cada lugar, de un pipeline con "
        "cases.path. No necesita trampas. Mantenga la página dentro del programa."
    ),
    "batch": "Procesar todos los municipios de un estado",
    "batch_help": (
        "Procesa aparte cada municipio de un archivo de pipeline, y escribe un panorama de los "
        "que suben. Solo se rehacen los municipios cuyos datos cambiaron."
    ),
    "batch_by": "Columna de los nombres o códigos de los municipios",
    "control_plan": "Planificar visitas de control",
    "control_plan_help": (
        "Elige las paradas con más huevos esperados en las próximas cuatro semanas y las reparte "
        "entre los equipos. La carpeta de salida tiene una hoja para imprimir por equipo, y "
        "rutas para el teléfono."
    ),
    "control_impact": "Estimar el impacto del control",
    "control_impact_help": (
        "Compara los huevos de las trampas tratadas con los que habrían tenido. Cada acción "
        "necesita un inicio (start) y un lugar: una trampa, un sector, un punto con radius_m o "
        "un polígono."
    ),
    "control_simulate": "Simular acciones planificadas",
    "control_simulate_help": (
        "Mapea las próximas semanas con y sin eliminación de criaderos, larvicida o adulticida, "
        "y da los huevos evitados en cada sector. Las potencias predeterminadas son "
        "ilustrativas: indique las suyas en los parámetros avanzados, como "
        "control.larvicide.strength=0.9."
    ),
    "network": "Elegir dónde poner las trampas",
    "network_help": (
        "Encuentra dónde mejorarían más el mapa unas trampas nuevas, o cuáles harían menos "
        "falta. Indique un número de trampas que añadir o un número que retirar, pero no ambos."
    ),
    # Parameters and outputs
    "traps": "Trampas",
    "counts": "Conteos, si no están en las trampas",
    "tracts": "Sectores",
    "tract_id": "Clave del sector",
    "population": "Columna de la población",
    "weather": "Tabla meteorológica",
    "weather_file": "O un archivo meteorológico",
    "cases_file": "Casos de dengue",
    "new_counts": "Nuevos conteos",
    "new_weather": "Nuevos datos meteorológicos",
    "new_cases": "Nueva exportación de los casos",
    "weeks": "Semanas",
    "weeks_epi": "Epidemiológicas (domingo a sábado)",
    "weeks_iso": "ISO (lunes a domingo)",
    "cell": "Tamaño de la celda en metros",
    "forecast": "Semanas de pronóstico",
    "title": "Nombre del lugar",
    "language": "Idioma",
    "check_only": "Solo revisar los datos, sin hacer mapas",
    "save_pipeline": "Guardar como archivo de pipeline para la próxima semana",
    "replace": "Reemplazar el archivo de pipeline si ya existe",
    "pipeline": "Archivo de pipeline",
    "settings": "Otras claves del pipeline, una CLAVE=VALOR por línea",
    "load_maps": "Cargar los mapas semanales",
    "load_layers": "Cargar las capas",
    "open_report": "Abrir el informe en el navegador",
    "output": "Carpeta de salida",
    "report": "Informe",
    "project": "Proyecto de QGIS",
    "check": "Lo que encontró la revisión",
    "visits": "Visitas, sumando todos los equipos",
    "teams": "Equipos",
    "by": "Visitar",
    "by_traps": "trampas",
    "by_tracts": "sectores",
    "aim_eggs": "Guiarse solo por los huevos, aunque haya casos",
    "actions": "Acciones",
    "actions_done": "Acciones hechas o previstas, cuyos lugares se omiten",
    "actions_planned": "Acciones planificadas",
    "weeks_judged": "Semanas que evaluar tras cada inicio",
    "weeks_simulated": "Semanas que simular",
    "add": "Trampas que añadir",
    "drop": "Trampas que retirar",
    "candidates": "Lugares donde podría ponerse una trampa nueva",
    # The menu
    "last_report": "Abrir el último informe",
    "no_report": "Aún no hay informe, o se ha movido. Haga primero los mapas.",
    "no_browser": "No se pudo iniciar el navegador. Abra {path} manualmente.",
    "about": "Acerca de ovimap",
    "about_text": (
        "ovimap {version} convierte conteos de ovitrampas y datos meteorológicos en mapas "
        "semanales y un informe. Para empezar, elija Complementos > ovimap > Probar el ejemplo."
    ),
    "translations": (
        "Esta traducción fue hecha por un modelo de lenguaje. Los mensajes del propio programa "
        "en el registro están en inglés."
    ),
    # Finding the program
    "setting": "El programa ovimap (déjelo vacío para usar el del complemento)",
    "not_found": "No se encontró el programa ovimap en este equipo.",
    "stale_setting": (
        "Las opciones indican {path} como el programa ovimap, pero allí no hay ningún programa."
    ),
    "wrong_system": (
        "Este complemento contiene el programa para {theirs}, pero este equipo usa {ours}."
    ),
    "used_instead": "En su lugar se usa {path}.",
    "cannot_run": "No se puede ejecutar {path}: {cause}.",
    "versions_differ": (
        "El complemento es de la versión {plugin}, pero el programa {path} es de la versión "
        "{program}."
    ),
    "get_zip": (
        "{zip} contiene el complemento con su programa: instálelo en Complementos > Administrar "
        "e instalar complementos > Instalar a partir de ZIP."
    ),
    "get_source": (
        "Solo los zips para Windows y Linux contienen el programa. En este sistema hay que "
        "compilarlo desde su código fuente, como describe el README de ovimap."
    ),
    "see_setting": (
        "Una ruta en Configuración > Opciones > Procesado > Proveedores > ovimap elige otro "
        "programa; déjela vacía para usar el del complemento."
    ),
    # A run
    "checking": "Revisando los datos",
    "checked_only": (
        "Los datos se pueden mapear. Para hacer los mapas, desmarque “Solo revisar los datos” y "
        "ejecute de nuevo."
    ),
    "stage_reading": "Leyendo los datos",
    "stage_counts": "Mapeando los conteos",
    "stage_fitting": "Ajustando el modelo",
    "stage_model": "Mapeando el modelo",
    "stage_report": "Escribiendo el informe",
    "stage_splitting": "Dividiendo los archivos",
    "stage_towns": "Procesando los municipios",
    "stage_frames": "Dibujando los fotogramas",
    "stopped": "ovimap se detuvo con el código {status}.",
    "keys_hint": "Esas claves también pueden ir en los parámetros avanzados, como CLAVE=VALOR.",
    "weather_once": "Indique los datos meteorológicos una sola vez: como tabla o como archivo.",
    "sample_written": "Los archivos del ejemplo están en {path}.",
    "sample_inputs": "Datos de ejemplo (ficticios)",
    "unsaved_edits": (
        "La capa “{layer}” está en la carpeta de salida y tiene ediciones sin guardar, por lo "
        "que sigue abierta. Si es un resultado de ovimap, expórtela a otra carpeta para "
        "conservar las ediciones, quítela del proyecto y ejecute de nuevo."
    ),
    "layers_lost": (
        "Estas capas ya no están entre los resultados, por lo que QGIS las muestra como no "
        "disponibles: {layers}."
    ),
    "project_unreadable": "No se puede abrir {path}: {cause}",
    "project_foreign": "{path} no es de ovimap. Cámbiele el nombre y ejecute de nuevo.",
    # Saving a pipeline file
    "saved": "Se guardó {path}. La próxima semana, elija “{dialog}”.",
    "save_exists": "{path} ya existe, y guarda otras opciones. Dé otro nombre, o marque “{box}”.",
    "save_not_its_file": (
        "Un archivo de pipeline no podría seguir la capa “{layer}”, que {why}. Para mapearla "
        "solo esta vez, deje en blanco el archivo de pipeline."
    ),
    "layer_no_file": "no tiene un archivo permanente: expórtela a uno, y use ese",
    "layer_partial": "tiene un filtro o una selección: quítelo, o elija las filas con traps.where",
    "layer_edited": "tiene ediciones sin guardar: guárdelas",
    "layer_joined": (
        "tiene campos unidos o virtuales: quítelos, ya que ovimap une por sí mismo los conteos "
        "a las trampas"
    ),
    "layer_crs": (
        "tiene en QGIS un SRC distinto del de su archivo: expórtela a un GeoPackage, y use ese"
    ),
    "layer_format": "está en un formato que solo lee QGIS: expórtela a un GeoPackage, y use ese",
    "layer_result": (
        "es un resultado que cada ejecución reemplaza: expórtela a otra carpeta, y use esa copia"
    ),
    "save_differs": (
        "No se guardó {path}, porque ovimap lee sus archivos de otro modo que como QGIS los "
        "muestra. Compare con la revisión anterior:"
    ),
    "save_over_input": (
        "{path} es uno de los datos de entrada. Dé otro nombre al archivo de pipeline."
    ),
    "save_suffix": "{path}: el nombre de un archivo de pipeline debe terminar en .toml.",
    "save_failed": "No se puede guardar {path}: {cause}. Elija otra carpeta.",
}
