# A still scene for Godot 4's Forward+ renderer: textured meshes under a sky, a sun and two lamps
# with shadows, ambient occlusion and glow. It prints the times of its frames, and quits.
#
# usage: godot --path FOLDER -- SECONDS [PICTURE.png]
extends Node3D

const FIRST_FRAMES := 3
const LEAST_TIMED_FRAMES := 3
const WARM_UP_FACTOR := 4
const ROWS := 6


func checker_texture() -> ImageTexture:
	var image := Image.create(256, 256, false, Image.FORMAT_RGB8)
	for y in 8:
		for x in 8:
			var shade := 0.9 if (x + y) % 2 else 0.55
			image.fill_rect(Rect2i(32 * x, 32 * y, 32, 32), Color(shade, shade, shade))
	image.generate_mipmaps()
	return ImageTexture.create_from_image(image)


func add_mesh(mesh: Mesh, at: Vector3, color: Color, texture: Texture2D) -> StandardMaterial3D:
	var material := StandardMaterial3D.new()
	material.albedo_color = color
	material.albedo_texture = texture
	var instance := MeshInstance3D.new()
	instance.mesh = mesh
	instance.material_override = material
	instance.position = at
	add_child(instance)
	return material


func add_meshes() -> void:
	var texture := checker_texture()
	var ground := PlaneMesh.new()
	ground.size = Vector2(40, 40)
	add_mesh(ground, Vector3(0, -0.5, 0), Color(0.6, 0.6, 0.5), texture).uv1_scale *= 8

	var shapes := [SphereMesh.new(), BoxMesh.new(), TorusMesh.new(), CylinderMesh.new()]
	for i in ROWS * ROWS:
		var at := Vector3(2.4 * (i % ROWS) - 6, 0, 3 - 2.4 * floori(float(i) / ROWS))
		var material := add_mesh(shapes[i % 4], at, Color.from_hsv(i * 0.13, 0.6, 0.9), texture)
		material.roughness = 0.2 + 0.15 * (i % 5)
		material.metallic = float(i % 3 == 0)
		material.emission_enabled = i % 7 == 0
		material.emission = material.albedo_color * 3


func add_lights() -> void:
	var sun := DirectionalLight3D.new()
	sun.rotation_degrees = Vector3(-45, 50, 0)
	sun.shadow_enabled = true
	add_child(sun)
	for side in [-1, 1]:
		var lamp := OmniLight3D.new()
		lamp.position = Vector3(3.6 * side, 2, 0)
		lamp.omni_range = 7
		lamp.light_energy = 3
		lamp.shadow_enabled = true
		add_child(lamp)


func add_camera() -> void:
	var camera := Camera3D.new()
	camera.environment = Environment.new()
	camera.environment.background_mode = Environment.BG_SKY
	camera.environment.sky = Sky.new()
	camera.environment.sky.sky_material = ProceduralSkyMaterial.new()
	camera.environment.tonemap_mode = Environment.TONE_MAPPER_FILMIC
	camera.environment.ssao_enabled = true
	camera.environment.glow_enabled = true
	add_child(camera)
	camera.look_at_from_position(Vector3(1, 3.5, 7.5), Vector3(0, 0, -1))


func draw_for(seconds: float) -> Array[int]:
	var times: Array[int] = []
	var end := Time.get_ticks_usec() + seconds * 1e6
	while times.size() < LEAST_TIMED_FRAMES or Time.get_ticks_usec() < end:
		var start := Time.get_ticks_usec()
		await RenderingServer.frame_post_draw
		times.append(Time.get_ticks_usec() - start)
	return times


func _ready() -> void:
	add_meshes()
	add_lights()
	add_camera()
	var arguments := OS.get_cmdline_user_args()

	for i in FIRST_FRAMES:
		await RenderingServer.frame_post_draw
	# Reading the picture waits for the frames that are still in flight.
	get_viewport().get_texture().get_image()
	print("first frames: %d ms" % Time.get_ticks_msec())

	await draw_for(WARM_UP_FACTOR * float(arguments[0]))
	var times := await draw_for(float(arguments[0]))
	times.sort()
	print("frame: %.2f ms" % (times[times.size() >> 1] / 1000.0))
	if arguments.size() > 1:
		get_viewport().get_texture().get_image().save_png(arguments[1])
	get_tree().quit()
