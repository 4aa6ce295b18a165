fn main() -> anyhow::Result<()> {
    pburst::lab::main()
}
