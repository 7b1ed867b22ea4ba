"""The plugin's phrases in Brazilian Portuguese, translated by a language model."""

PHRASES = {
    # Titles and help, by the algorithm's name
    "sample": "Experimentar o exemplo",
    "sample_help": (
        "Grava os arquivos de um bairro fictício na pasta de saída, faz os mapas e abre o "
        "resultado. Nada nele é real.\n"
        "As armadilhas, as contagens, os setores e os dados meteorológicos também são "
        "carregados, para você praticar “Mapear contagens de ovitrampas”. Escolha uma pasta se "
        "quiser guardar os arquivos."
    ),
    "map_layers": "Mapear contagens de ovitrampas",
    "map_layers_help": (
        "Faz mapas semanais de ovos, uma capacidade para cada setor e um relatório.\n"
        "As armadilhas podem trazer as contagens, com uma linha por leitura ou uma coluna por "
        "semana. Se não, informe uma tabela de contagens com os códigos das armadilhas. Sem "
        "setores, são usados hexágonos.\n"
        "Os dados meteorológicos precisam de data e temperatura, e convém que tenham chuva. "
        "Informe uma tabela, ou o arquivo tal como foi baixado.\n"
        "Os nomes usuais de colunas são reconhecidos. Indique outros nos parâmetros avançados, "
        "como em traps.columns.eggs=total.\n"
        "Salve um arquivo de pipeline: na próxima semana, basta acrescentar as novas contagens "
        "e os dados meteorológicos aos seus arquivos e escolher “Fazer o trabalho da semana”."
    ),
    "weekly": "Fazer o trabalho da semana",
    "weekly_help": (
        "Acrescenta os novos arquivos da semana ao seu arquivo de pipeline, e faz o boletim, os "
        "mapas e o plano das equipes. O plano fica na pasta “plan”, dentro da pasta de saída.\n"
        "Deixe um arquivo em branco se você acrescentou as novas linhas ao antigo. Mantenha "
        "cada arquivo novo onde está, pois ele é lido de novo toda semana."
    ),
    "run_pipeline": "Executar um arquivo de pipeline",
    "run_pipeline_help": (
        "Executa um arquivo de pipeline do ovimap e carrega os seus mapas semanais. Os "
        "resultados vão para a pasta escolhida aqui, e não para o output.dir do arquivo.\n"
        "A janela abre com o último arquivo e a última pasta. Use a mesma pasta toda semana, "
        "para reaproveitar os mapas que não mudaram, e outra pasta para outro município."
    ),
    "bulletin": "Escrever o boletim semanal",
    "bulletin_help": (
        "Escreve duas páginas com os índices oficiais do último ciclo, por bairro. Precisa só "
        "das contagens, e pode ser enviado a qualquer pessoa."
    ),
    "bulletin_week": "Semana, como 2024-W07 (vazia para o último ciclo)",
    "risk": "Prever os casos de dengue",
    "risk_help": (
        "Prevê os casos das próximas quatro semanas em cada local, de um arquivo de pipeline com "
        "cases.path. Não precisa de armadilhas. Mantenha a página dentro do programa."
    ),
    "batch": "Processar todos os municípios de um estado",
    "batch_help": (
        "Processa à parte cada município de um arquivo de pipeline, e escreve um panorama dos "
        "que estão em alta. Só são refeitos os municípios cujos dados mudaram."
    ),
    "batch_by": "Coluna dos nomes ou códigos dos municípios",
    "control_plan": "Planejar visitas de controle",
    "control_plan_help": (
        "Escolhe as paradas com mais ovos esperados nas próximas quatro semanas e as divide "
        "entre as equipes. A pasta de saída tem uma folha para imprimir por equipe, e rotas para "
        "o celular."
    ),
    "control_impact": "Estimar o impacto do controle",
    "control_impact_help": (
        "Compara os ovos das armadilhas tratadas com os que elas teriam tido. Cada ação precisa "
        "de um início (start) e de um local: uma armadilha, um setor, um ponto com radius_m ou "
        "um polígono."
    ),
    "control_simulate": "Simular ações planejadas",
    "control_simulate_help": (
        "Mapeia as próximas semanas com e sem eliminação de criadouros, larvicida ou adulticida, "
        "e dá os ovos evitados em cada setor. As potências padrão são ilustrativas: informe as "
        "suas nos parâmetros avançados, como control.larvicide.strength=0.9."
    ),
    "network": "Escolher onde pôr as armadilhas",
    "network_help": (
        "Encontra onde novas armadilhas mais melhorariam o mapa, ou quais fariam menos falta. "
        "Informe um número de armadilhas a acrescentar ou um número a retirar, mas não os dois."
    ),
    # Parameters and outputs
    "traps": "Armadilhas",
    "counts": "Contagens, se não estiverem nas armadilhas",
    "tracts": "Setores",
    "tract_id": "Código do setor",
    "population": "Coluna da população",
    "weather": "Tabela meteorológica",
    "weather_file": "Ou um arquivo meteorológico",
    "cases_file": "Casos de dengue",
    "new_counts": "Novas contagens",
    "new_weather": "Novos dados meteorológicos",
    "new_cases": "Nova exportação dos casos",
    "weeks": "Semanas",
    "weeks_epi": "Epidemiológicas (domingo a sábado)",
    "weeks_iso": "ISO (segunda a domingo)",
    "cell": "Tamanho da célula em metros",
    "forecast": "Semanas de previsão",
    "title": "Nome do lugar",
    "language": "Idioma",
    "check_only": "Só verificar os dados, sem fazer mapas",
    "save_pipeline": "Salvar como arquivo de pipeline para a próxima semana",
    "replace": "Substituir o arquivo de pipeline, se já existir",
    "pipeline": "Arquivo de pipeline",
    "settings": "Outras chaves do pipeline, uma CHAVE=VALOR por linha",
    "load_maps": "Carregar os mapas semanais",
    "load_layers": "Carregar as camadas",
    "open_report": "Abrir o relatório no navegador",
    "output": "Pasta de saída",
    "report": "Relatório",
    "project": "Projeto do QGIS",
    "check": "O que a verificação encontrou",
    "visits": "Visitas, somando todas as equipes",
    "teams": "Equipes",
    "by": "Visitar",
    "by_traps": "armadilhas",
    "by_tracts": "setores",
    "aim_eggs": "Guiar-se só pelos ovos, mesmo que haja casos",
    "actions": "Ações",
    "actions_done": "Ações feitas ou previstas, cujos locais ficam de fora",
    "actions_planned": "Ações planejadas",
    "weeks_judged": "Semanas a avaliar após cada início",
    "weeks_simulated": "Semanas a simular",
    "add": "Armadilhas a acrescentar",
    "drop": "Armadilhas a retirar",
    "candidates": "Locais onde poderia ficar uma nova armadilha",
    # The menu
    "last_report": "Abrir o último relatório",
    "no_report": "Ainda não há relatório, ou ele foi movido. Faça os mapas primeiro.",
    "no_browser": "Não foi possível iniciar o navegador. Abra {path} manualmente.",
    "about": "Sobre o ovimap",
    "about_text": (
        "O ovimap {version} transforma contagens de ovitrampas e dados meteorológicos em mapas "
        "semanais e um relatório. Para começar, escolha Complementos > ovimap > Experimentar o "
        "exemplo."
    ),
    "translations": (
        "Esta tradução foi feita por um modelo de linguagem. As mensagens do próprio programa no "
        "log ficam em inglês."
    ),
    # Finding the program
    "setting": "O programa ovimap (deixe vazio para usar o do complemento)",
    "not_found": "O programa ovimap não foi encontrado neste computador.",
    "stale_setting": "As opções indicam {path} como o programa ovimap, mas não há programa ali.",
    "wrong_system": (
        "Este complemento contém o programa para {theirs}, mas este computador usa {ours}."
    ),
    "used_instead": "No lugar dele, será usado {path}.",
    "cannot_run": "Não é possível executar {path}: {cause}.",
    "versions_differ": (
        "O complemento é da versão {plugin}, mas o programa {path} é da versão {program}."
    ),
    "get_zip": (
        "{zip} contém o complemento com o seu programa: instale-o em Complementos > Gerenciar e "
        "Instalar Complementos > Instalar a partir do ZIP."
    ),
    "get_source": (
        "Só os zips para Windows e Linux contêm o programa. Neste sistema, é preciso compilá-lo "
        "a partir do código-fonte, como descreve o README do ovimap."
    ),
    "see_setting": (
        "Um caminho em Configurações > Opções > Processamento > Provedores > ovimap escolhe "
        "outro programa; deixe-o vazio para usar o do complemento."
    ),
    # A run
    "checking": "Verificando os dados",
    "checked_only": (
        "Os dados podem ser mapeados. Para fazer os mapas, desmarque “Só verificar os dados” e "
        "execute de novo."
    ),
    "stage_reading": "Lendo os dados",
    "stage_counts": "Mapeando as contagens",
    "stage_fitting": "Ajustando o modelo",
    "stage_model": "Mapeando o modelo",
    "stage_report": "Escrevendo o relatório",
    "stage_splitting": "Dividindo os arquivos",
    "stage_towns": "Processando os municípios",
    "stage_frames": "Desenhando os quadros",
    "stopped": "O ovimap parou com o código {status}.",
    "keys_hint": "Essas chaves também podem ir nos parâmetros avançados, como CHAVE=VALOR.",
    "weather_once": "Informe os dados meteorológicos uma só vez: como tabela ou como arquivo.",
    "sample_written": "Os arquivos do exemplo estão em {path}.",
    "sample_inputs": "Dados de exemplo (fictícios)",
    "unsaved_edits": (
        "A camada “{layer}” está na pasta de saída e tem edições não salvas, por isso continua "
        "aberta. Se ela for um resultado do ovimap, exporte-a para outra pasta para guardar as "
        "edições, remova-a do projeto e execute de novo."
    ),
    "layers_lost": (
        "Estas camadas não estão mais entre os resultados, por isso o QGIS as mostra como "
        "indisponíveis: {layers}."
    ),
    "project_unreadable": "Não é possível abrir {path}: {cause}",
    "project_foreign": "{path} não é do ovimap. Mude o nome dele e execute de novo.",
    # Saving a pipeline file
    "saved": "{path} foi salvo. Na próxima semana, escolha “{dialog}”.",
    "save_exists": "{path} já existe, e guarda outras escolhas. Dê outro nome, ou marque “{box}”.",
    "save_not_its_file": (
        "Um arquivo de pipeline não acompanharia a camada “{layer}”, que {why}. Para mapeá-la "
        "só desta vez, deixe o arquivo de pipeline em branco."
    ),
    "layer_no_file": "não tem um arquivo permanente: exporte-a para um, e use-o",
    "layer_partial": "tem um filtro ou uma seleção: remova-o, ou escolha as linhas com traps.where",
    "layer_edited": "tem edições não salvas: salve-as",
    "layer_joined": (
        "tem campos unidos ou virtuais: remova-os, pois o ovimap une sozinho as contagens às "
        "armadilhas"
    ),
    "layer_crs": (
        "tem no QGIS um SRC diferente do seu arquivo: exporte-a para um GeoPackage, e use-o"
    ),
    "layer_format": "está em um formato que só o QGIS lê: exporte-a para um GeoPackage, e use-o",
    "layer_result": (
        "é um resultado que cada execução substitui: exporte-a para outra pasta, e use essa cópia"
    ),
    "save_differs": (
        "{path} não foi salvo, porque o ovimap lê os seus arquivos de modo diferente do que o "
        "QGIS mostra. Compare com a verificação acima:"
    ),
    "save_over_input": "{path} é um dos dados de entrada. Dê outro nome ao arquivo de pipeline.",
    "save_suffix": "{path}: o nome de um arquivo de pipeline deve terminar em .toml.",
    "save_failed": "Não é possível salvar {path}: {cause}. Escolha outra pasta.",
}
