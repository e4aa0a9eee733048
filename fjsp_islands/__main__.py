from fjsp_islands.cli.main import main

main(prog_name="fjsp-islands")
